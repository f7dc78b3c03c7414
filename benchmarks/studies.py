"""Studies against the single runs that they stand for."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import fefat
from fefat.case.case import Case

from harness import Row, command_seconds, seconds
from parts import ROOT

CASES = ROOT / "cases"
MASS = '[[mass]]\nat = "accelerometer"\nmass = "5 g"\n'


def rivet_fit(folder: Path) -> Iterator[Row]:
    run = command_seconds(
        "run", CASES / "rivet_random.toml", "--no-report", folder=folder, cold=True, repeats=2
    )
    fit = command_seconds("fit", CASES / "rivet_fit.toml", folder=folder, cold=True, repeats=1)
    detail = f"{fit:.1f} s; one cold run {run:.1f} s"
    yield Row("Cold fit of 16 rivets", detail, fit / run, 10, "runs", at_most=True)
    for name in ("rivet_fit", "rivet_fit_damping_growth"):
        again = command_seconds("fit", CASES / f"{name}.toml", folder=folder, cold=False, repeats=2)
        detail = f"{again / run:.2f} of a cold run"
        yield Row(f"Refit from cache, `{name}`", detail, again, 5, "s", at_most=True)


def what_if(folder: Path) -> Iterator[Row]:
    """A new mass and damping, through to the whole damage map and its hot spots."""
    shutil.copytree(ROOT / "models", folder / "models")
    text = (CASES / "y_sample_random.toml").read_text("utf-8").replace("../", "")
    (path := folder / "case.toml").write_text(text + MASS, "utf-8")
    cold = command_seconds("run", path, "--no-report", folder=folder, cold=True, repeats=2)
    case = Case.read(path)
    solved, masses = case.solved, iter(range(1, 99))

    def life() -> float:
        modal = fefat.modify(solved, [fefat.PointMass("accelerometer", next(masses) * 1e-3)])
        return fefat.assess(modal, case.loads, damping=0.03, sn=case.curves).life

    own = seconds(life, 15)
    yield Row(
        "What-if on the Y-sample", f"{own * 1e3:.0f} ms; cold run {cold:.1f} s", cold / own, 100
    )
