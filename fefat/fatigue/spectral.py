"""Damage per second of a stationary Gaussian stress, from its spectral moments."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fefat.arrays import Floats
from fefat.errors import FefatError, choose
from fefat.fatigue.moments import Moments
from fefat.fatigue.sn import SNCurve
from fefat.loads.psd import PSD

DEFAULT_METHOD = "tovo-benasciutti"
# Closer to one than this, alpha_2 leaves only rounding in the wide-band formulas.
_NARROW = 1e-6


def _rayleigh(rms: Floats, sn: SNCurve) -> Floats:
    return sn.weibull_damage(np.sqrt(2) * rms, 2)


def narrow_band(m: Moments, sn: SNCurve) -> Floats:
    """Rayleigh amplitudes at the zero-crossing rate (Miles 1954); an upper bound on rainflow."""
    return m.crossing_rate * _rayleigh(m.rms, sn)


def tovo_benasciutti(m: Moments, sn: SNCurve) -> Floats:
    """(w + (1 - w) alpha_2^(b - 1)) D_NB, with the weight of Benasciutti and Tovo (2005)."""
    alpha1, alpha2 = m.alpha(1), m.alpha(2)
    ratio = np.clip((alpha1 - alpha2) / np.maximum(1 - alpha2, 1e-15), 0, 1)
    weight = ratio * (1.112 * (1 - alpha1) * np.exp(2.11 * alpha2) + ratio)
    range_count = m.peak_rate * _rayleigh(alpha2 * m.rms, sn)
    return weight * narrow_band(m, sn) + (1 - weight) * range_count


def dirlik(m: Moments, sn: SNCurve) -> Floats:
    """One exponential and two Rayleigh distributions at the peak rate (Dirlik 1985)."""
    narrow = m.alpha(2) > 1 - _NARROW
    alpha2 = np.where(narrow, 0.5, m.alpha(2))
    mean_frequency = np.maximum(m.alpha(1), alpha2) * alpha2
    d1 = 2 * (mean_frequency - alpha2**2) / (1 + alpha2**2)
    rest = 1 - alpha2 - d1 + d1**2
    r = (alpha2 - mean_frequency - d1**2) / rest
    d2 = rest / (1 - r)
    # Dirlik's Q = 1.25 (alpha_2 - D3 - D2 R) / D1 is 1.25 D1, which stays finite at D1 = 0.
    per_peak = (
        d1 * sn.weibull_damage(1.25 * d1 * m.rms, 1)
        + d2 * _rayleigh(np.abs(r) * m.rms, sn)
        + (1 - d1 - d2) * _rayleigh(m.rms, sn)
    )
    return np.where(narrow, narrow_band(m, sn), m.peak_rate * per_peak)


@dataclass(frozen=True)
class Method:
    """A spectral method, and the orders of the moments that it reads."""

    formula: Callable[[Moments, SNCurve], Floats]
    orders: tuple[float, ...] = (0, 1, 2, 4)

    def rate(self, moments: Moments, sn: SNCurve) -> Floats:
        """Damage per second; zero where there is no alternating stress."""
        if not all(np.isfinite(moments[k]).all() for k in self.orders):
            raise FefatError(
                "the spectral moments overflow; check the PSD's frequencies and levels"
            )
        live = np.all([moments[k] > 0 for k in self.orders], axis=0)
        rate = np.zeros(live.shape)
        rate[live] = self.formula(Moments({k: moments[k][live] for k in self.orders}), sn)
        return rate


METHODS = {
    "narrow-band": Method(narrow_band, (0, 2)),
    "tovo-benasciutti": Method(tovo_benasciutti),
    "dirlik": Method(dirlik),
}


def method_name(name: str) -> str:
    return choose(name, METHODS, "a spectral method")


def spectral_life(
    frequencies: Floats, psd: Floats, sn: SNCurve, method: str = DEFAULT_METHOD
) -> float:
    """Life in seconds under a one-sided stress PSD in Pa^2/Hz, tabulated at `frequencies` in Hz.

    The moments are taken by the trapezoid rule, so the lines must resolve every peak.
    """
    checked = PSD(frequencies, psd)
    chosen = METHODS[method_name(method)]
    rate = chosen.rate(Moments.of(checked.frequencies, checked.levels, chosen.orders), sn)[0]
    return float(1 / rate) if rate > 0 else np.inf
