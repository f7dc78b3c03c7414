"""Spectral moments, and the rates and bandwidths that follow from them."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from fefat.arrays import Floats


def trapezoid_weights(frequencies: Floats) -> Floats:
    steps = np.diff(frequencies) / 2
    return np.append(steps, 0) + np.append(0, steps)


@dataclass(frozen=True, eq=False)
class Moments:
    """m_k = integral of f^k S(f) df by order k, with f in Hz; each an array over places."""

    values: Mapping[float, Floats]
    _alphas: dict[float, Floats] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, frequencies: Floats, psd: Floats, orders: Iterable[float]) -> Moments:
        """By the trapezoid rule on the given lines, along the last axis of `psd`."""
        weights = trapezoid_weights(frequencies)
        return cls({k: np.atleast_1d(psd @ (weights * frequencies**k)) for k in orders})

    def __getitem__(self, order: float) -> Floats:
        return self.values[order]

    @functools.cached_property
    def rms(self) -> Floats:
        return np.sqrt(self[0])

    @property
    def crossing_rate(self) -> Floats:
        """Upward zero crossings per second."""
        return np.sqrt(self[2] / self[0])

    @property
    def peak_rate(self) -> Floats:
        """Peaks per second."""
        return np.sqrt(self[4] / self[2])

    def alpha(self, order: float) -> Floats:
        """The bandwidth parameter m_k / sqrt(m_0 m_2k): one for a sine, less for a broad band."""
        if order not in self._alphas:
            self._alphas[order] = np.minimum(self[order] / self.rms / np.sqrt(self[2 * order]), 1.0)
        return self._alphas[order]
