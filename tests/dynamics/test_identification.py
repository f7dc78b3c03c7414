"""Simulated records with noise; the tolerances are a few times the scatter that it causes."""

import numpy as np
import pytest
from scipy import signal

import fefat

RATE, OMEGA = 10_000, 2 * np.pi * 317
T = np.arange(8000) / RATE


def respond(base, damping, omega=OMEGA):
    """The relative displacement and absolute acceleration of one mass, integrated by SciPy."""
    row = [-(omega**2), -2 * damping * omega]
    system = ([[0, 1], row], [[0], [-1]], [[1, 0], row], [[0], [0]])
    return signal.lsim(system, base, T)[1].T


def pulses(*starts):
    return sum(np.sin(np.pi * np.clip((T - start) / 0.0016, 0, 1)) for start in starts)


def noisy(x, share, seed=0):
    return x + share * np.abs(x).max() * np.random.default_rng(seed).normal(size=len(x))


@pytest.mark.parametrize("damping", [0.002, 0.01, 0.05])
@pytest.mark.parametrize(
    "base",
    [pulses(0.05), pulses(0.01, 0.4), np.sin(OMEGA * T) * (T < 0.4)],
    ids=["pulse", "two pulses", "dwell switched off"],
)
def test_ring_down(base, damping):
    record = noisy(respond(base, damping)[1], 0.02) + 7
    frequency, found = fefat.fit_ring_down(record, RATE)
    assert frequency == pytest.approx(317, rel=0.003)
    assert found == pytest.approx(damping, rel=0.05)


def test_ring_down_beside_a_second_mode():
    record = respond(pulses(0.05), 0.01)[1] + 0.4 * respond(pulses(0.05), 0.02, 2.3 * OMEGA)[1]
    assert fefat.fit_ring_down(record, RATE) == pytest.approx((317, 0.01), rel=0.01)


@pytest.mark.parametrize("record", [np.sin(OMEGA * T), noisy(T * 0 + 1, 1), T, T * 0])
def test_what_is_no_ring_down(record):
    with pytest.raises(fefat.FefatError):
        fefat.fit_ring_down(record, RATE)


@pytest.mark.parametrize("damping", [0.005, 0.02, 0.1])
@pytest.mark.parametrize("share", [1, 1.5, -0.6])
def test_transmissibility(damping, share):
    f = np.arange(20, 1500, 0.5)
    modes = [(share, f / 317, damping), (0.1, f / 1200, 0.2)]
    gain = np.abs(1 + sum(g * r**2 / (1 - r**2 + 2j * z * r) for g, r, z in modes))
    gain *= np.random.default_rng(1).lognormal(0, 0.03, len(f))
    frequency, found = fefat.fit_transmissibility(f, gain)
    assert frequency == pytest.approx(317, rel=0.003)
    assert found == pytest.approx(damping, rel=0.06)
    with pytest.raises(fefat.FefatError, match="both sides"):
        fefat.fit_transmissibility(f[:500], gain[:500])


@pytest.mark.parametrize(
    "base", [np.sin(OMEGA * T), np.sin(0.7 * OMEGA * T), pulses(0.01), noisy(T * 0 + 1, 1) - 1]
)
def test_stress_per_displacement(base):
    displacement, response = respond(base, 0.02)
    channels = (noisy(x, 0.01, i) for i, x in enumerate([4e11 * displacement, base, response], 1))
    assert fefat.stress_per_displacement(*channels, RATE) == pytest.approx(4e11, rel=0.015)


@pytest.mark.parametrize("outlier", [0, 250, 350])
@pytest.mark.parametrize("where", [0, 1, 2, 20, 40])
def test_failure_time_with_an_outlier(where, outlier):
    t = np.linspace(0, 1000, 41)
    f = 300 * (1 - 0.02 * (t / 810) ** 4)
    f[where] = outlier
    assert fefat.failure_time(t, f) == pytest.approx(810, rel=0.002)
    steady = np.full(41, 300.0)
    steady[min(where, 39)] = outlier
    assert fefat.failure_time(t, steady) is None


def test_a_lone_last_reading():
    with pytest.warns(fefat.FefatWarning, match="last reading"):
        assert fefat.failure_time([0, 1, 2, 3], [300, 300, 300, 200]) is None
