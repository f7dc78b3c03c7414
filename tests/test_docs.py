"""The manual's examples run, its links lead somewhere, and its references are current."""

import re
import runpy

import pytest

import parts
from parts import ROOT, cli_json

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def test_the_readmes_case_and_script_give_one_life(bracket, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parts.write_inp("bracket.inp", bracket.mesh)
    (tmp_path / "bracket.toml").write_text(blocks(PAGES[0], "toml")[0])
    exec(blocks(PAGES[0], "python")[0], names := {})
    summary = cli_json("run", "bracket.toml", "--no-report")
    assert summary["life_s"] == pytest.approx(names["result"].life)


def test_the_model_script():
    exec(blocks(ROOT / "docs/case-files.md", "python")[0], names := {})
    assert names["build"](length=90).mesh.nodes.max() == pytest.approx(0.09)


def test_references_are_current():
    for name, text in runpy.run_path(ROOT / "docs/generate.py")["pages"]().items():
        assert (ROOT / "docs" / name).read_text("utf-8") == text, "run python docs/generate.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
