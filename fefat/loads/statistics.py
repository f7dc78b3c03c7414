"""The PSD of a history, and whether the history is what a spectral method takes it for."""

from __future__ import annotations

import math

import numpy as np

from fefat.arrays import Floats
from fefat.errors import FefatError, require_positive, warn
from fefat.loads.psd import PSD

FEWEST_SAMPLES = 64
_STRETCHES = 16


def _centred(values: Floats) -> Floats:
    values = np.asarray(values, dtype=float)
    if values.ndim != 1 or not np.isfinite(values).all():
        raise FefatError("a history is one row of finite numbers")
    if len(values) < FEWEST_SAMPLES:
        raise FefatError(
            f"a PSD or a statistic needs {FEWEST_SAMPLES} or more samples, not {len(values)}"
        )
    return values - values.mean() if np.ptp(values) else np.zeros(len(values))


def estimate_psd(values: Floats, sample_rate: float) -> PSD:
    """The one-sided PSD of a history about its mean, with the history's variance as its area.

    Welch's method: Hann windows of about a sixteenth of the record (256 to 32,768 samples),
    which overlap by three quarters or more.
    """
    require_positive(sample_rate=sample_rate)
    x = _centred(values)
    length = min(len(x) // 2 * 2, 2 ** int(np.clip(round(math.log2(len(x) / 16)), 8, 15)))
    window = np.hanning(length + 1)[:-1]
    # The windows are spread to reach the last sample; scipy.signal.welch would drop the tail.
    starts = np.linspace(0, len(x) - length, math.ceil(4 * (len(x) / length - 1)) + 1).astype(int)
    levels = np.zeros(length // 2 + 1)
    for start in starts:
        levels += np.abs(np.fft.rfft(window * x[start : start + length])) ** 2
    psd = PSD(np.fft.rfftfreq(length, 1 / sample_rate), levels, "linear")
    return psd.scaled(x.std() / psd.rms) if psd.rms else psd


def kurtosis(values: Floats) -> float:
    """The fourth central moment over the variance squared: 3 if Gaussian, 1.5 for a sine.

    It is NaN for a constant.
    """
    x = _centred(values)
    return float(np.mean((x / x.std()) ** 4)) if x.any() else math.nan


def non_stationarity(values: Floats) -> float:
    """The scatter of the variance among 16 stretches, over that which chance would give.

    It is near 1 for a stationary Gaussian history of any bandwidth, and NaN for a constant.
    """
    x = _centred(values)
    return _scatter(x) / _chance_scatter(_correlation(x), len(x)) if x.any() else math.nan


def _scatter(x: Floats) -> float:
    squares = [np.mean(part**2) for part in np.array_split(x, _STRETCHES)]
    return float(np.std(squares, ddof=1) / np.mean(squares))


def _correlation(x: Floats) -> Floats:
    """The autocorrelation coefficient at lags of 0, 1, ... samples."""
    covariance = np.fft.irfft(estimate_psd(x, 1.0).levels)
    return covariance[: len(covariance) // 2] / covariance[0]


def _chance_scatter(correlation: Floats, samples: int) -> float:
    """For Gaussian x, the covariance of x^2 is twice the square of that of x (Isserlis)."""
    length = samples // _STRETCHES
    squares = correlation[:length] ** 2
    return math.sqrt(2 * (2 * squares @ (1 - np.arange(len(squares)) / length) - 1) / length)


def check_gaussian(values: Floats, sample_rate: float) -> tuple[float, float]:
    """Warn if a spectral life of this history is unsafe. Returns kurtosis and non-stationarity.

    A figure must be large enough to matter, and beyond what chance gives a Gaussian record of this
    length and bandwidth. The variance of its kurtosis is 24 / samples times the sum of the
    autocorrelation's fourth powers over all lags.
    """
    require_positive(sample_rate=sample_rate)
    x = _centred(values)
    if not x.any():
        return math.nan, math.nan
    correlation, peakedness, scatter = _correlation(x), kurtosis(x), _scatter(x)
    chance = math.sqrt(24 * (2 * np.sum(correlation**4) - 1) / len(x))
    unsteadiness = scatter / _chance_scatter(correlation, len(x))
    faults = []
    if peakedness > 3 + max(0.3, 4 * chance):
        faults.append(f"its kurtosis is {peakedness:.2f}, against 3 for a Gaussian one")
    if unsteadiness > 2 and scatter > 0.2:
        faults.append(
            f"it is not stationary: the variance of its {len(x) / sample_rate / _STRETCHES:.3g} s "
            f"stretches scatters by {scatter:.0%}, {unsteadiness:.1f} times what chance gives"
        )
    if faults:
        warn(
            f"A spectral life of this history may be far too long: {', and '.join(faults)}. "
            "Count the history by rainflow."
        )
    elif peakedness < 3 - max(0.3, min(4 * chance, 1.0)):
        warn(
            f"A spectral life of this history is unreliable: its kurtosis is "
            f"{peakedness:.2f}, against 3 for a Gaussian one and 1.5 for a sine. "
            "Count the history by rainflow."
        )
    return peakedness, unsteadiness
