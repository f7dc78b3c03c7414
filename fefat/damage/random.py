"""Response to a random load, through modal spectral moments."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.special import i0e

from fefat.arrays import Floats
from fefat.damage.options import Fatigue
from fefat.damage.response import Columns, Lines, Response
from fefat.damage.sine import peak_stress
from fefat.dynamics.damping import Damping
from fefat.dynamics.lines import STEP, frequency_lines
from fefat.errors import warn
from fefat.fatigue.moments import Moments, trapezoid_weights
from fefat.fatigue.sn import Curve, SNCurve
from fefat.fatigue.spectral import METHODS, Method, all_orders, compare_methods
from fefat.fe.modal import ModalModel
from fefat.units import MPA


class RandomResponse(Response[Any]):
    """Integrates the modal cross-spectra into one small matrix for each spectral moment.

    A node's moments are then quadratic forms in its stress shapes, and no array of nodes by
    frequencies is ever made.
    """

    def __init__(
        self,
        modal: ModalModel,
        load: Any,
        damping: Damping,
        fatigue: Fatigue,
        fineness: float = 1.0,
        lines: Floats | None = None,
    ) -> None:
        super().__init__(modal, load, damping, fatigue, fineness)
        self.method = METHODS[fatigue.method]
        self.lines = (
            frequency_lines(modal, damping, load.psds, STEP / fineness) if lines is None else lines
        )
        self.widths = trapezoid_weights(self.lines)
        roots = np.sqrt([psd(self.lines) for psd in load.psds]).T
        # Amplitudes per root hertz, for each independent source.
        self.densities = [self.driven(self.lines, roots * source) for source in load.mixing.T]

    def spectrum(self) -> Iterator[Lines]:
        root = np.sqrt(self.widths)[:, None]
        return (Lines(f, modal * root, base * root) for f, modal, base in self.densities)

    def damage(self, stresses: Floats, sn: SNCurve) -> Floats:
        channels = self.channels(stresses)
        return (
            self._rate(self.method, channels, self.curve(stresses, channels, sn))
            * self.load.duration
        )

    def _rate(self, method: Method, channels: Floats, curve: Curve) -> Floats:
        return method.rate(self.moments(channels, method.orders(curve)), curve)

    def evaluate(self, stresses: Floats, sn: SNCurve | None) -> tuple[Floats, Floats]:
        plain = self.fatigue.criterion == "von-mises" and self.fatigue.mean_stress is None
        if sn is None or not plain or self.load.type != "random":
            return super().evaluate(stresses, sn)
        moments = self.moments(stresses, self.method.orders(sn))  # One pass gives the RMS too.
        return self.method.rate(moments, sn) * self.load.duration, moments.rms

    def details(self, point: int, sn: SNCurve) -> dict[str, Any]:
        """The life under this load alone, by every method."""
        stresses = self.modal.stresses[point : point + 1]
        channels = self.channels(stresses)
        moments = Moments.of(self.lines, self.stress_psd(point), all_orders(sn))
        if not moments[4][0] > 0:
            return {}
        return {
            "irregularity": float(moments.alpha(2)[0]),
            "cycles": self.cycles_at(point),
            "methods": compare_methods(
                moments, self.curve(stresses, channels, sn), self.fatigue.method
            ),
        }

    def peak(self, point: int) -> float:
        return float(3 * self.moments(self.modal.stresses[[point]], [0]).rms[0])

    def cycles_at(self, point: int) -> float:
        moments = self.moments(self.modal.stresses[[point]], [0, 2])
        return float(moments.crossing_rate[0] * self.load.duration) if moments[0][0] else 0.0

    def stress_psd(self, point: int) -> Floats:
        """Of the criterion's stress, on `lines`."""
        channels = self.channels(self.modal.stresses[point : point + 1])[0]
        return np.sum([np.abs(source.modal @ channels.T) ** 2 for source in self.densities], (0, 2))

    def table_lines(self) -> Floats:
        return self.lines

    def tables(self, points: Mapping[str, int]) -> dict[str, Columns]:
        spectra = {f"{name} [MPa^2/Hz]": self.stress_psd(p) / MPA**2 for name, p in points.items()}
        return super().tables(points) | {"stress_psd": {"frequency [Hz]": self.lines, **spectra}}


class SineOnRandomResponse(RandomResponse):
    """The spectral method on all the power, corrected for the steadiness of the strongest tone.

    Taken as Gaussian, a tone would do Gamma(1 + b/2) times its true damage. The envelope of a sine
    in noise has Rice's distribution, and the correction is its damage over Rayleigh's at the same
    variance. That is exact for a tone alone and for noise alone. Further tones count as noise,
    which errs on the safe side.
    """

    @functools.cached_property
    def tones(self) -> Lines:
        frequencies, amplitudes = np.transpose(self.load.tones)
        return self.driven(frequencies, amplitudes[:, None] / np.sqrt(2))

    def spectrum(self) -> Iterator[Lines]:
        yield from super().spectrum()
        yield self.tones

    def _rate(self, method: Method, channels: Floats, curve: Curve) -> Floats:
        moments = self.moments(channels, method.orders(curve))
        rms = np.maximum(moments.rms, 1e-30)[:, None]
        tone = peak_stress(channels, np.sqrt(2) * self.tones.modal).max(axis=1, keepdims=True)
        steps, weights = np.polynomial.legendre.leggauss(40)

        def mean_damage(steady: Floats) -> Floats:
            noise = np.sqrt(np.maximum(rms**2 - steady**2 / 2, 1e-12 * rms**2))
            low, high = np.maximum(steady - 7 * noise, 0), steady + 10 * noise
            a = low + (high - low) * (steps + 1) / 2
            density = a * np.exp(-(((a - steady) / noise) ** 2) / 2) * i0e(a * steady / noise**2)
            return (density * curve.damage(a)) @ weights / (density @ weights)

        gaussian = mean_damage(np.zeros_like(tone))
        ratio = np.divide(mean_damage(tone), gaussian, where=gaussian > 0, out=0 * gaussian)
        return method.rate(moments, curve) * ratio

    def details(self, point: int, sn: SNCurve) -> dict[str, Any]:
        channels = self.channels(self.modal.stresses[point : point + 1])
        moments = self.moments(channels, (0, 1, 2, 4))
        if note := self.method.caveat(moments, sn):
            warn(f"The method {self.fatigue.method} is outside its range: {note}.")
        return {"cycles": self.cycles_at(point)}
