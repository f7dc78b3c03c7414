"""Response to repeated pulses."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import diric

from fefat.arrays import Complexes, Floats, blocks
from fefat.damage.counted import CountedResponse
from fefat.damage.response import Lines
from fefat.damage.sine import peak_stress
from fefat.dynamics.damping import resonances
from fefat.dynamics.series import Series, check_size, decay_time, modal_series
from fefat.fatigue.impulse import spectral_correction
from fefat.fatigue.sn import Curve, SNCurve
from fefat.fatigue.spectral import METHODS
from fefat.loads.shock import ShockLoad
from fefat.units import MPA


class ShockResponse(CountedResponse[ShockLoad]):
    """One pulse of the steady train; or all pulses, where they are too few to become steady."""

    @functools.cached_property
    def _window(self) -> tuple[float, int]:
        """The time to simulate, and the pulses in it."""
        load = self.load
        alone = load.length + decay_time(self.modal, self.damping)
        if load.period >= alone or load.count == 1:
            return alone, 1
        if load.duration > 10 * alone:
            return load.period, 1
        return load.duration + alone, load.count

    @property
    def passes(self) -> float:  # type: ignore[override]
        return self.load.count / self._window[1]

    @functools.cached_property
    def _inputs(self) -> tuple[Floats, Complexes]:
        """Frequencies, and the Fourier coefficients of the base's acceleration."""
        window, pulses = self._window
        count = window * max(40 / self.load.length, 2 * self.modal.frequencies[-1])
        check_size(2 * count * len(self.modal.omega))
        frequencies = np.arange(int(count) + 2) / window
        turn = np.pi * frequencies * self.load.period
        train = pulses * diric(2 * turn, pulses) * np.exp(-1j * turn * (pulses - 1))
        return frequencies, (self.load.transform(frequencies) * train / window)[:, None]

    def spectrum(self) -> Iterator[Lines]:
        frequencies, inputs = self._inputs
        spread = math.sqrt(self._window[0] * self.passes / self.load.duration)
        amplitudes = inputs * np.where(frequencies > 0, math.sqrt(2), 1)[:, None] * spread
        return (self.driven(frequencies[p], amplitudes[p]) for p in blocks(len(inputs), 20_000))

    def simulate(self) -> Series:
        frequencies, inputs = self._inputs

        def amplitudes(part: slice) -> Complexes:
            return self.driven(frequencies[part], inputs[part]).modal

        return modal_series(self.modal, len(inputs), amplitudes, self.fineness)

    def details(self, point: int, sn: SNCurve) -> dict[str, Any]:
        """Lives under this load alone, and the dwell that does as much damage in the same time."""
        load, stresses = self.load, self.modal.stresses[point : point + 1]
        channels = self.channels(stresses)
        damage = float(self.damage(stresses, sn)[0])
        if damage == 0:
            return {}
        shares = (channels[0] ** 2).sum(axis=0) * np.diag(self.covariance(0))
        frequency = float(self.modal.frequencies[np.argmax(shares[: self.modal.mode_count])])
        centres, widths = resonances(self.modal, self.damping)
        damping = float(widths[np.argmin(np.abs(centres - frequency))] / frequency)
        moments, curve = self.moments(channels, (0, 1, 2, 4)), self.curve(stresses, channels, sn)
        spectral = {}
        for method in ("narrow-band", "tovo-benasciutti"):
            life = 1 / max(float(METHODS[method].rate(moments, curve)[0]), 1e-300)
            factor = math.nan
            if (
                curve.straight and damping < 0.5
            ):  # The correction is that of a ring-down on one slope.
                count = "alone" if load.count == 1 else "repeated"
                factor = spectral_correction(
                    damping, frequency, load.period, sn.b, method, load.length, count=count
                )
            spectral[method] = {"life_s": life, "corrected_life_s": life / factor}
        stress = sn.amplitude(frequency * load.duration / damage)
        stress = _under_mean(curve, sn, stress)
        gain = peak_stress(channels, self.driven(np.array([frequency]), np.ones((1, 1))).modal)
        return {
            "largest_range_mpa": float(self.cycles(point).range.max() / MPA),
            "rainflow_life_s": load.duration / damage,
            "spectral": spectral,
            "equivalent_dwell": {
                "frequency_hz": frequency,
                "stress_amplitude_mpa": stress / MPA,
                "amplitude_m_s2": float(stress / gain[0, 0]),
            },
        }


def _under_mean(curve: Curve, sn: SNCurve, amplitude: float) -> float:
    """The amplitude that does on `curve` what `amplitude` does fully reversed."""
    if curve is sn:
        return amplitude
    trials = amplitude * np.geomspace(0.01, 10, 20_000)
    return float(trials[np.argmax(curve.damage(trials[None])[0] >= sn.damage(amplitude))])
