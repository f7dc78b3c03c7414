import numpy as np
import pytest

import fefat

from parts import RANDOM_LOAD, cli, cli_json
from spectra import FREQUENCIES, SPECTRA

X = fefat.synthesise(fefat.PSD(FREQUENCIES, SPECTRA["narrow"], "linear"), 3, 5000)


@pytest.fixture
def road(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = np.column_stack([np.arange(len(X)) / 5000, X / 10, X + 50])
    header = "time [s],z [g],gauge [MPa]"
    np.savetxt("road.csv", rows, "%.8g", ",", header=header, comments="")
    return tmp_path / "road.csv"


def test_life_agrees_with_the_reported_damage(road):
    result = cli_json("imitate", road, "--column", "gauge", "--duration", "7 s", "--b", 4)
    options = "--b", 4, "--C", "900 MPa", "--residue", "repeat"
    old, new = (cli_json("life", file, *options) for file in (road, result["file"]))
    assert new["duration_s"] == pytest.approx(7)
    assert result["imitation"]["relative_damage"] == pytest.approx(old["life_s"] / new["life_s"])
    assert result["imitation"]["rms"] == pytest.approx(new["rms_mpa"])
    assert result["imitation"]["mean"] == pytest.approx(50, abs=1)
    assert "not the PSD" in result["warnings"][0]
    assert (road.parent / result["picture"]).read_bytes().startswith(b"\x89PNG")


def test_it_drives_a_history_load_and_warns_of_a_poor_match(road, case):
    done = cli("imitate", road, "--column", "z", "--duration", "0.02 s", "--out", "new.csv")
    assert "Irregularity" in done.stdout
    assert "no close match" in done.stderr
    assert (road.parent / "new.csv").read_text().startswith("time [s],z [g]\n")
    path = case(RANDOM_LOAD, 'type = "history"\nfile = "new.csv"\n')
    assert cli_json("run", path, "--no-report")["life_s"] > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "choose one as the column"),
        (["--column", "z", "--out", "road.csv"], "the record itself"),
        (["--out", "new.png"], "ends in .csv"),
        (["--column", "z", "--duration", "10 h"], "to 2000 s"),
        (["--column", "z", "--duration", "10"], "--duration"),
        (["--b", "0.1"], "from 1 to 100"),
    ],
)
def test_refusals(road, options, message):
    done = cli("imitate", road, *options)
    assert done.exit_code == 2
    assert message in done.stderr
    assert list(road.parent.iterdir()) == [road]
