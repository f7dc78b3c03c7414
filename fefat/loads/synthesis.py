"""Gaussian histories from PSDs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fefat.arrays import Complexes, Floats
from fefat.errors import FefatError, require_positive, warn
from fefat.loads.psd import PSD


def synthesise(psd: PSD, duration: float, sample_rate: float, seed: int = 0) -> Floats:
    """A stationary Gaussian history of zero mean, `duration` seconds long, at `sample_rate` Hz.

    It is a sum of cosines 1 / duration apart with random phases, each holding the PSD's area
    around its frequency. So the variance is the PSD's, and the end joins the start smoothly.
    For rainflow counting, sample at ten or more times the highest frequency that matters.
    """
    require_positive(duration=duration, sample_rate=sample_rate)
    samples = round(duration * sample_rate)
    if samples < 4:
        raise FefatError(f"{duration:g} s at {sample_rate:g} Hz is under four samples; lengthen it")
    if psd.band[1] > sample_rate / 2 * (1 + 1e-9):
        raise FefatError(
            f"the PSD reaches {psd.band[1]:g} Hz, so the sample rate must be at least "
            f"{2 * psd.band[1]:g} Hz, not {sample_rate:g} Hz"
        )
    lines = samples // 2 + 1
    edges = (np.arange(lines) + 0.5) * sample_rate / samples
    cuts = np.union1d(np.append(0, edges), psd.frequencies)
    middles = (cuts[1:] + cuts[:-1]) / 2
    areas = psd(middles) * np.diff(cuts)
    variances = np.bincount(np.searchsorted(edges, middles), areas, lines)[:lines]
    if variances[0] > 0.01 * variances.sum():
        warn(
            f"{duration:g} s is too short for the PSD's lowest frequencies: "
            f"{variances[0] / variances.sum():.0%} of its variance is left out."
        )
    variances[0] = 0
    phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, lines)
    spectrum = np.sqrt(variances / 2) * np.exp(1j * phases)
    if samples % 2 == 0:  # The line at half the sample rate has no mirror image, and no phase.
        spectrum[-1] = np.sqrt(variances[-1])
    return np.fft.irfft(spectrum, samples, norm="forward")


def random_record(psds: Sequence[PSD], mixing: Complexes, duration: float, rate: float) -> Floats:
    """Histories (samples, axes), each axis a sum of independent sources with weights `mixing`."""
    from scipy.signal import hilbert

    # One seed gives the same phases under any PSD, and so stands for one source.
    axes = [
        sum((w * hilbert(synthesise(psd, duration, rate, seed))).real for seed, w in enumerate(row))
        for psd, row in zip(psds, mixing, strict=True)
    ]
    return np.transpose(axes)
