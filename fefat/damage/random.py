"""Response to a random load, through modal spectral moments."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from fefat.arrays import Complexes, Floats
from fefat.damage.response import Columns, Fatigue
from fefat.damage.von_mises import mean_squares, von_mises
from fefat.dynamics.damping import Damping
from fefat.dynamics.lines import frequency_lines
from fefat.dynamics.smurf import acceleration_transmissibility, modal_transmissibility
from fefat.fatigue.moments import Moments, trapezoid_weights
from fefat.fatigue.sn import SNCurve
from fefat.fatigue.spectral import METHODS
from fefat.fe.modal import ModalModel
from fefat.loads.random import RandomLoad
from fefat.units import GRAVITY, MPA


class RandomResponse:
    """Integrates the modal cross-spectra into one small matrix for each spectral moment.

    A node's moments are then quadratic forms in its stress shapes, and no array of nodes by
    frequencies is ever made.
    """

    def __init__(
        self,
        modal: ModalModel,
        load: RandomLoad,
        damping: Damping,
        fatigue: Fatigue,
        lines: Floats | None = None,
    ) -> None:
        self.modal, self.load, self.damping = modal, load, damping
        self.method = METHODS[fatigue.method]
        self.lines = frequency_lines(modal, damping, load.psd) if lines is None else lines
        self.level = load.psd(self.lines)
        self.transfer = modal_transmissibility(modal, self.lines, load.direction, damping)
        self.power = self.level * trapezoid_weights(self.lines)
        self._covariances: dict[float, Floats] = {}

    def covariance(self, order: float) -> Floats:
        """The spectral moment of the modal coordinates, (n, n)."""
        if order not in self._covariances:
            weighted = self.transfer * np.sqrt(self.power * self.lines**order)[:, None]
            parts = np.vstack([weighted.real, weighted.imag])
            self._covariances[order] = parts.T @ parts
        return self._covariances[order]

    def evaluate(self, stresses: Floats, sn: SNCurve | None) -> tuple[Floats, Floats]:
        orders = (0,) if sn is None else self.method.orders
        values = mean_squares(
            stresses, np.array([self.covariance(k) for k in orders]), self.modal.omega
        )
        moments = Moments(dict(zip(orders, values, strict=True)))
        if sn is None:
            return np.full(len(stresses), np.nan), moments.rms
        return self.method.rate(moments, sn) * self.load.duration, moments.rms

    def _acceleration(self, node: int) -> Complexes:
        return acceleration_transmissibility(
            self.modal, self.lines, node=node, direction=self.load.direction, damping=self.damping
        )

    def acceleration_rms(self, node: int) -> Floats:
        return np.sqrt(self.power @ np.abs(self._acceleration(node)) ** 2)

    def tables(self, points: Mapping[str, int]) -> dict[str, Columns]:
        gains: Columns = {"frequency [Hz]": self.lines}
        spectra: Columns = {"frequency [Hz]": self.lines}
        for name, point in points.items():
            stress = von_mises(self.transfer @ self.modal.stresses[point].T) / MPA
            gains[f"{name} von_mises [MPa/g]"] = stress * GRAVITY
            acceleration = self._acceleration(int(self.modal.stress_node[point]))
            for axis, gain in zip("xyz", acceleration.T, strict=True):
                gains[f"{name} acceleration_{axis} [g/g]"] = np.abs(gain)
                gains[f"{name} phase_{axis} [deg]"] = np.degrees(np.angle(gain))
            spectra[f"{name} [MPa^2/Hz]"] = stress**2 * self.level
        return {"transmissibility": gains, "stress_psd": spectra}
