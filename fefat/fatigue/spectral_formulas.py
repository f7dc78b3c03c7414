"""Damage per second of a stationary Gaussian stress: the published formulas.

Each takes the moments of places that all have some stress. Those that model the distribution of
rainflow amplitudes are written as mixtures, and so hold for any S-N curve.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.special import betainc, gamma, ndtr

from fefat.arrays import Floats
from fefat.fatigue.moments import Moments
from fefat.fatigue.sn import Curve, mean_damage

# Closer to one than this, alpha_2 leaves only rounding in the wide-band formulas.
_NARROW = 1e-6


def _rayleigh(rms: Floats, sn: Curve) -> Floats:
    return sn.gamma_damage(np.sqrt(2) * rms, 2)


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.clip(above / np.maximum(below, 1e-15), 0, 1)


def narrow_band(m: Moments, sn: Curve) -> Floats:
    """Rayleigh amplitudes at the zero-crossing rate (Miles 1954); an upper bound on rainflow."""
    return m.crossing_rate * _rayleigh(m.rms, sn)


def wirsching_light(m: Moments, sn: Curve) -> Floats:
    """An empirical factor in b and the spectral width (Wirsching and Light 1980)."""
    a, c = 0.926 - 0.033 * sn.b, 1.587 * sn.b - 2.323
    width = np.sqrt(1 - m.alpha(2) ** 2)
    return np.maximum(a + (1 - a) * (1 - width) ** c, 0) * narrow_band(m, sn)


def ortiz_chen(m: Moments, sn: Curve) -> Floats:
    """A factor from the generalised bandwidth of order 2 / b (Ortiz and Chen 1987)."""
    beta = np.sqrt(m[2] / m[0] * m[2 / sn.b] / m[2 / sn.b + 2])
    return beta**sn.b / m.alpha(2) * narrow_band(m, sn)


def alpha_075(m: Moments, sn: Curve) -> Floats:
    """The square of alpha_0.75 as the factor (Benasciutti and Tovo 2004)."""
    return m.alpha(0.75) ** 2 * narrow_band(m, sn)


def single_moment(m: Moments, sn: Curve) -> Floats:
    """Rayleigh amplitudes at the rate of the moment of order 2 / b (Lutes and Larsen 1990)."""
    return (m[2 / sn.b] / m[0]) ** (sn.b / 2) * _rayleigh(m.rms, sn)


def weight_2002(m: Moments) -> Floats:
    return _ratio(m.alpha(1) - m.alpha(2), 1 - m.alpha(1))


def weight_2005(m: Moments) -> Floats:
    ratio = _ratio(m.alpha(1) - m.alpha(2), 1 - m.alpha(2))
    return ratio * (1.112 * (1 - m.alpha(1)) * np.exp(2.11 * m.alpha(2)) + ratio)


def weight_2006(m: Moments) -> Floats:
    return _ratio(m.alpha(0.75) ** 2 - m.alpha(2) ** 2, 1 - m.alpha(2) ** 2)


def tovo_benasciutti(weight: Callable[[Moments], Floats]) -> Callable[[Moments, Curve], Floats]:
    """Between narrow-band and range counting: (w + (1 - w) alpha_2^(b - 1)) D_NB on one slope."""

    def formula(m: Moments, sn: Curve) -> Floats:
        w, range_count = weight(m), m.peak_rate * _rayleigh(m.alpha(2) * m.rms, sn)
        return w * narrow_band(m, sn) + (1 - w) * range_count

    return formula


def _wide_alpha2(m: Moments) -> Floats:
    """With a harmless value where the band is narrow."""
    return np.where(m.alpha(2) > 1 - _NARROW, 0.5, m.alpha(2))


def _exponential_weight(m: Moments) -> Floats:
    """Dirlik's D1."""
    alpha2 = _wide_alpha2(m)
    return 2 * alpha2 * np.maximum(m.alpha(1) - alpha2, 0) / (1 + alpha2**2)


def _or_narrow(m: Moments, sn: Curve, per_peak: Floats, rayleigh: Floats) -> Floats:
    return m.peak_rate * np.where(m.alpha(2) > 1 - _NARROW, rayleigh, np.maximum(per_peak, 0))


def dirlik(m: Moments, sn: Curve) -> Floats:
    """One exponential and two Rayleigh distributions at the peak rate (Dirlik 1985)."""
    alpha2, d1 = _wide_alpha2(m), _exponential_weight(m)
    rest = 1 - alpha2 - d1 + d1**2
    r = (alpha2 - np.maximum(m.alpha(1), alpha2) * alpha2 - d1**2) / rest
    d2, rayleigh = rest / (1 - r), _rayleigh(m.rms, sn)
    # Dirlik's Q = 1.25 (alpha_2 - D3 - D2 R) / D1 is 1.25 D1, which stays finite at D1 = 0.
    per_peak = (
        d1 * sn.gamma_damage(1.25 * d1 * m.rms, 1)
        + d2 * _rayleigh(np.abs(r) * m.rms, sn)
        + (1 - d1 - d2) * rayleigh
    )
    return _or_narrow(m, sn, per_peak, rayleigh)


def zhao_baker(m: Moments, sn: Curve) -> Floats:
    """A Weibull and a Rayleigh distribution at the peak rate (Zhao and Baker 1992)."""
    alpha2 = m.alpha(2)
    shape = 1.1 + 9 * np.maximum(alpha2 - 0.9, 0)
    scale = (8 - 7 * alpha2) ** (-1 / shape)
    # Under alpha_2 = 0.13 the published weight passes one, and damage would turn negative.
    w = _ratio(1 - alpha2, 1 - math.sqrt(2 / math.pi) * gamma(1 + 1 / shape) * scale)
    return m.peak_rate * (
        w * sn.gamma_damage(scale * m.rms, shape) + (1 - w) * _rayleigh(m.rms, sn)
    )


def _park_mixture(
    m: Moments, sn: Curve, ratios: tuple[Floats, Floats, Floats], d1: Floats
) -> Floats:
    """Two Rayleighs, a half-normal and an exponential of weight `d1`, from three range moments."""
    (first, second, third), alpha2 = ratios, _wide_alpha2(m)
    small = (second - third) / (alpha2**2 * (1 - alpha2))
    large = (third - alpha2 * second) / (1 - alpha2)
    half = 1 - d1 - small - large
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = np.abs(math.pi / 2 * (first - d1**2 - small * alpha2 - large) / half)
    # Where its weight crosses zero, the half-normal's spread has a pole. It is left out there.
    spread, rayleigh = np.where(spread < 1.5, spread, 0), _rayleigh(m.rms, sn)
    per_peak = (
        (d1 * sn.gamma_damage(math.sqrt(math.pi / 2) * d1 * m.rms, 1) if d1.any() else 0)
        + small * _rayleigh(alpha2 * m.rms, sn)
        + large * rayleigh
        + half * sn.gamma_damage(np.sqrt(2) * spread * m.rms, 2, 0.5)
    )
    return _or_narrow(m, sn, per_peak, rayleigh)


PARK_ALPHAS = (0.54, 0.93, 0.95, 1.95, 1.97, 2)


def park(m: Moments, sn: Curve) -> Floats:
    """Park, Choung and Kim (2014)."""
    a = m.alpha
    ratios = a(2), a(0.95) * a(1.97), a(0.54) * a(0.93) * a(1.95)
    return _park_mixture(m, sn, ratios, np.zeros_like(m.rms))


def jun_park(m: Moments, sn: Curve) -> Floats:
    """Jun and Park (2020), with their correction factor."""
    alpha1, alpha2 = m.alpha(1), m.alpha(2)
    rho = alpha1**1.1 * alpha2**0.9
    mu = m[1.01] / np.sqrt(m[0.01]) / np.sqrt(m[2.01])
    ratios = rho * mu**-0.96, rho * mu**-0.02, rho * m[0.53] / np.sqrt(m[0.01]) / np.sqrt(m[1.05])
    correction = polyval(alpha1 - alpha2, [0.903, -0.28, 4.448, -15.739, 19.57, -8.054])
    correction += polyval(alpha2, [0, 1.013, -4.178, 8.362, -7.993, 2.886])
    return correction * _park_mixture(m, sn, ratios, _exponential_weight(m))


def lalanne(m: Moments, sn: Curve) -> Floats:
    """Each positive peak as an amplitude, by Rice's distribution of peaks (Lalanne)."""
    r = np.minimum(m.alpha(2), 1 - 1e-12)
    width = np.sqrt(1 - r**2)
    gaussian = width**2 / 2 * sn.gamma_damage(np.sqrt(2) * width * m.rms, 2, 0.5)
    if sn.straight:
        rayleigh = _rayleigh(m.rms, sn) * (1 + betainc(0.5, sn.b / 2 + 1, r**2)) / 2
    else:
        slope = (r / width)[:, None]
        rayleigh = mean_damage(sn, m.rms, lambda z: z * np.exp(-(z**2) / 2) * ndtr(slope * z), 14)
    return m.peak_rate * (gaussian + r * rayleigh)


def steinberg(m: Moments, sn: Curve) -> Floats:
    """Cycles at one, two and three times the RMS, at the zero-crossing rate (Steinberg)."""
    shares = {1: 0.683, 2: 0.271, 3: 0.0433}
    return m.crossing_rate * sum(share * sn.damage(k * m.rms) for k, share in shares.items())
