from dataclasses import replace

import numpy as np
import pytest

import fefat
from fefat.fatigue import imitation
from fefat.fatigue.rainflow import Cycles

from spectra import FREQUENCIES, SPECTRA

RATE = 10_000


def record(name, duration=20):
    return fefat.synthesise(fefat.PSD(FREQUENCIES, SPECTRA[name], "linear"), duration, RATE, 1)


def crossings_per_reversal(x):
    steps = np.diff(x)
    return np.diff(x > x.mean()).sum() / np.diff(steps[steps != 0] > 0).sum()


def damage(x, b):
    cycles = fefat.rainflow(x, "repeat")
    return cycles.count @ cycles.range**b


@pytest.mark.parametrize("name", SPECTRA)
def test_each_of_ten_seeds_keeps_rms_irregularity_and_damage(name):
    x = record(name)
    model = imitation.fit_markov(x, RATE)
    for seed in range(10):
        y = model.history(20, seed)
        assert len(y) == len(x)
        assert y.std() == pytest.approx(x.std(), rel=0.05)
        assert crossings_per_reversal(y) == pytest.approx(crossings_per_reversal(x), abs=0.03)
        for b in (3, 5):
            assert damage(y, b) == pytest.approx(damage(x, b), rel=0.15)


@pytest.mark.parametrize("name", SPECTRA)
def test_the_slope_is_continuous(name):
    """Its largest jump between samples falls with the step; at a corner it would stay."""
    model = imitation.fit_markov(record(name, 5), RATE)
    coarse, fine = (
        np.abs(np.diff(replace(model, sample_rate=rate).history(0.1), 2)).max() * rate
        for rate in (10 * RATE, 100 * RATE)
    )
    assert fine / coarse == pytest.approx(0.1, rel=0.2)


def test_draws_are_seeded_and_use_up_the_matrix_in_a_new_order():
    model = imitation.fit_markov(record("broad", 2), RATE)
    count = 3 * (len(model.levels) - 1) + 1
    levels = model.draw(count, 4)
    assert (np.diff(levels)[1:] * np.diff(levels)[:-1] < 0).all()
    edges = np.linspace(levels.min(), levels.max(), imitation.CLASSES + 1)
    assert (np.histogram2d(levels[:-1], levels[1:], edges)[0] == 3 * model.matrix).all()
    assert (levels == model.draw(count, 4)).all()
    assert np.mean(levels == model.draw(count, 5)) < 0.05


def test_the_regression_finds_a_known_line_and_stays_positive():
    levels = np.random.default_rng(0).uniform(5, 10, 2000) * (-1) ** np.arange(2000)
    times = np.append(0, np.cumsum(-0.08 + 0.01 * np.abs(np.diff(levels))))
    x = imitation.half_cosines(times, levels, np.arange(0, times[-1], 1e-3))
    model = imitation.fit_markov(x, 1000)
    assert (model.intercept, model.slope) == pytest.approx((-0.08, 0.01), rel=0.01)
    assert model.half_periods(np.array([1, 15])) == pytest.approx([0.02, 0.07], abs=0.004)


def test_a_sine_stays_a_sine():
    y = imitation.fit_markov(3 + np.sin(np.arange(40_000) * np.pi / 20), 400).history(1)
    assert np.abs(y - 3) == pytest.approx(np.abs(np.cos(np.arange(400) * np.pi / 20)), abs=1e-9)


@pytest.mark.parametrize("name", SPECTRA)
def test_irregularity_against_rice(name):
    m0, m2, m4 = (SPECTRA[name] @ FREQUENCIES**k for k in (0, 2, 4))
    assert imitation.irregularity(record(name)) == pytest.approx(m2 / np.sqrt(m0 * m4), abs=0.015)


def test_fullness_and_gassner_by_hand():
    cycles = Cycles(np.array([4.0, 2.0]), np.zeros(2), np.array([1.0, 8.0]))
    assert imitation.fullness(cycles, 3) == pytest.approx((2 / 9) ** (1 / 3))
    lives = imitation.gassner_curve(cycles, fefat.SNCurve(3, 1e9), np.array([1e8, 2e8]))
    assert lives == pytest.approx([4500, 562.5])


def test_short_records():
    with pytest.raises(fefat.FefatError, match="has 0 reversals"):
        imitation.fit_markov(np.ones(100), RATE)
    with pytest.warns(fefat.FefatWarning, match="repeats stretches"):
        imitation.fit_markov(record("narrow", 0.5), RATE)
