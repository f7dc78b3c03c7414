import numpy as np
import pytest

import fefat
from fefat.case.case import Case
from fefat.units import format_duration

from parts import RANDOM_LOAD, ROOT, SN, cli, cli_json

pytestmark = pytest.mark.filterwarnings("ignore::fefat.FefatWarning")
G = 9.80665
RECORD = np.random.default_rng(0).standard_normal((500, 2)).round(4)
PSD = fefat.PSD([20, 900], [1, 1])
FLAT = 'psd = [[20, 1], [900, 1]]\nunit = "(m/s^2)^2/Hz"'
SHOCK = 'type = "shock"\ndirection = "z"\namplitude = "400 g"\nlength = "0.3 ms"\nrate = "2 Hz"\n'
SINE = 'type = "sine"\ndirection = "z"\nfrequency = "resonance"\n'
SINE += 'amplitude = "20 g"\nduration = "1 h"\n'
SWEEP = 'type = "sweep"\ndirection = "z"\n'
HISTORY = 'type = "history"\nfile = "road.csv"\n'


@pytest.fixture
def loaded(case, tmp_path):
    rows = [f"{i / 5000},{y},{z}" for i, (y, z) in enumerate(RECORD)]
    (tmp_path / "road.csv").write_text("\n".join(["time [s],y [g],z [g]", *rows]))
    return lambda load: case(RANDOM_LOAD, load)


def run(path):
    return cli_json("run", path, "--out", path.parent / "out", "--no-report")


@pytest.mark.parametrize(
    ("text", "load"),
    [
        (SINE + "mode = 2\nrepeats = 2", fefat.SineLoad(20 * G, "resonance", "z", 7200, 2)),
        (
            SWEEP
            + 'start = "1600 Hz"\nstop = "100 Hz"\namplitude = "2 g"\n'
            + 'rate = "2 oct/min"\nsweeps = 3',
            fefat.SweepLoad([100, 1600], [2 * G] * 2, "z", 360),
        ),
        (
            SWEEP + 'profile = [[100, 1], [2100, 5]]\nunit = "m/s^2"\nrate = "5 Hz/s"',
            fefat.SweepLoad([100, 2100], [1, 5], "z", 400, "linear"),
        ),
        (
            f'type = "sine-on-random"\ndirection = "z"\n{FLAT}\nduration = "1 s"\n'
            'tones = [{ frequency = "1 kHz", amplitude = "1 g" }]',
            fefat.SineOnRandomLoad(PSD, [(1000, G)], "z", 1),
        ),
        (
            'type = "random"\nduration = "1 s"\ncoherence = 0.5\nphase = "90 deg"\n'
            + "".join(f'[[load.axes]]\ndirection = "{axis}"\n{FLAT}\n' for axis in "xz"),
            fefat.MultiAxisLoad([(PSD, "x"), (PSD, "z")], 1, 0.5, np.pi / 2),
        ),
        (SHOCK + 'duration = "1 min"', fefat.ShockLoad(400 * G, 3e-4, "z", 0.5, 120)),
        (HISTORY + 'duration = "1 s"', fefat.HistoryLoad(RECORD * G, 5000, ["y", "z"], 10)),
        (
            HISTORY + 'column = "Z"\ndirection = [1, 0, 1]',
            fefat.HistoryLoad(RECORD[:, 1] * G, 5000, [1, 0, 1]),
        ),
    ],
)
def test_a_case_gives_the_load_that_python_would(loaded, modal, text, load):
    summary = run(loaded(text))
    expected = fefat.assess(modal, load, damping=0.02, sn=SN)
    assert summary["life_s"] == pytest.approx(expected.life, rel=1e-3)
    assert summary["duration_s"] == pytest.approx(load.duration)
    tip = summary["probes"]["tip"]["acceleration_rms_m_s2"]
    assert np.linalg.norm(tip) > 0.5 * summary["loads"][0]["input_rms_m_s2"]


def test_a_shock_reports_spectral_lives_and_a_dwell_that_does_the_same(loaded):
    summary = run(loaded(SHOCK + "count = 7200"))
    (shock,) = summary["loads"]
    assert shock["rainflow_life_s"] == pytest.approx(summary["life_s"], rel=1e-4)
    for lives in shock["spectral"].values():
        assert lives["life_s"] > 100 * summary["life_s"]
        assert lives["corrected_life_s"] == pytest.approx(summary["life_s"], rel=0.35)
    dwell = shock["equivalent_dwell"]
    sine = SINE.replace("resonance", f"{dwell['frequency_hz']} Hz")
    same = run(loaded(sine.replace("20 g", f"{dwell['amplitude_m_s2']} m/s^2")))
    assert same["life_s"] == pytest.approx(summary["life_s"], rel=0.02)


def test_a_duty_cycle_gives_each_loads_share(loaded):
    path = loaded(f'{SINE}name = "dwell"\n[[load]]\n{SINE}level = 0.5\nrepeats = 64')
    path.write_text("repeats = 3\n" + path.read_text())
    summary = run(path)
    assert [load["share"] for load in summary["loads"]] == pytest.approx(
        np.array([1, 2**-0.4]) / (1 + 2**-0.4)
    )
    assert (summary["duration_s"], summary["loads"][0]["name"]) == (3 * 65 * 3600, "dwell")


def test_a_fit_mixes_random_sine_and_shock_tests(loaded, modal, tmp_path):
    path = loaded(
        f'{RANDOM_LOAD}[[load]]\n{SINE}[[load]]\n{SHOCK}count = 999\n[fit]\nspecimens = "t.csv"'
    )
    loads, rows = Case.read(path).loads, ["load,rms [g],amplitude [g],life [s]"]
    for number, level in [(1, 9), (1, 15), (2, 1), (2, 2), (3, 1), (3, 3)]:
        load = loads[number - 1].scaled(level)
        cells = f"{load.rms / G}," if number == 1 else f",{load.amplitude / G}"
        rows.append(f"{number},{cells},{fefat.assess(modal, load, damping=0.02, sn=SN).life}")
    (tmp_path / "t.csv").write_text("\n".join(rows))
    fit = fefat.fit(path)
    assert (fit.sn.b, fit.sn.C) == pytest.approx((SN.b, SN.C), rel=1e-3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SINE.replace("20 g", "20"), 'load[1].amplitude = "20": the unit is missing'),
        (SINE.replace("20 g", "20 N"), "a force needs an [armature]"),
        (SINE + "mode = 99", "there is no mode 99"),
        (SWEEP + 'start = "5 Hz"\nduration = "1 h"', "start, stop and amplitude"),
        (SHOCK, "load[1]: give one of count, duration"),
        (SHOCK.replace("0.3 ms", "3 s") + "count = 2", "do not fit a period"),
        (HISTORY + 'direction = "z"', "give a direction for each"),
        (RANDOM_LOAD + "coherence = 0.5", "coherence belongs with several axes"),
    ],
)
def test_faulty_loads_exit_2(loaded, text, cause, tmp_path):
    done = cli("run", loaded(text), "--out", tmp_path / "out")
    assert done.exit_code == 2
    assert cause in done.stderr


@pytest.mark.parametrize("name", ["dwell", "sweep", "half_sine", "duty_cycle"])
def test_the_y_sample_cases_crack_in_the_fatigue_zone(name):
    case = Case.read(ROOT / f"cases/y_sample_{name}.toml")
    coarse = case.data | {"model": case.data["model"] | {"parameters": {"fine_size": "1.5 mm"}}}
    result = Case(coarse, case.files, name, True).run()
    assert result.hot_spots[0].node in result.modal.mesh.node_sets["fatigue_zone"]
    assert result.caveats == []


def test_a_failure_in_the_first_pass_is_timed(loaded):
    strong = SINE.replace("20 g", "1000 g")
    alone = run(loaded(strong))["life_s"]
    summary = run(loaded(f"{strong}[[load]]\n{SINE}repeats = 100"))
    assert f"fails during load 1, {format_duration(alone)} from the start" in summary["warnings"][0]
