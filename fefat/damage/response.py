"""What the responses to all loads have in common."""

from __future__ import annotations

import functools
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from fefat.arrays import Complexes, Floats
from fefat.damage.options import Fatigue
from fefat.damage.von_mises import DEVIATOR, mean_squares, von_mises
from fefat.dynamics.damping import Damping
from fefat.dynamics.lines import resonance_lines
from fefat.dynamics.smurf import acceleration_transmissibility, modal_transmissibility
from fefat.fatigue.critical_plane import plane_weights
from fefat.fatigue.mean_stress import UnderMean
from fefat.fatigue.moments import Moments
from fefat.fatigue.sn import Curve, SNCurve
from fefat.fe.modal import ModalModel
from fefat.loads.load import Load
from fefat.parallel import one_blas_thread
from fefat.units import GRAVITY, MPA

Columns: TypeAlias = dict[str, Floats]
L = TypeVar("L", bound=Load)


class Lines(NamedTuple):
    """Sines whose mean squares add up to a response's, as complex RMS amplitudes.

    `modal` is (lines, n), and `base` is the base's acceleration, (lines, 3).
    """

    frequencies: Floats
    modal: Complexes
    base: Complexes


def gram(amplitudes: Complexes) -> Floats:
    """The covariance of signals, given their amplitudes (lines, signals)."""
    parts = np.vstack([amplitudes.real, amplitudes.imag])
    return parts.T @ parts


class Response(ABC, Generic[L]):
    """A modal model's response to one load, worked out once in modal coordinates."""

    def __init__(
        self, modal: ModalModel, load: L, damping: Damping, fatigue: Fatigue, fineness: float = 1.0
    ) -> None:
        """`fineness` multiplies the number of frequency lines or time steps."""
        self.fineness = fineness
        self.modal, self.load, self.damping, self.fatigue = modal, load, damping, fatigue
        self._covariances: dict[float, Floats] = {}

    @abstractmethod
    def spectrum(self) -> Iterator[Lines]:
        """The response's spectral lines, in blocks."""

    @abstractmethod
    def damage(self, stresses: Floats, sn: SNCurve) -> Floats:
        """Over the whole load, for stress shapes (places, 6, n)."""

    @abstractmethod
    def peak(self, point: int) -> float:
        """The largest stress at a stress point, about its steady value; 3 sigma, if random."""

    @abstractmethod
    def cycles_at(self, point: int) -> float:
        """How many stress cycles of any weight the load has there."""

    def details(self, point: int, sn: SNCurve) -> dict[str, Any]:
        """What else the summary says of this load at a stress point."""
        return {}

    def evaluate(self, stresses: Floats, sn: SNCurve | None) -> tuple[Floats, Floats]:
        """Damage, NaN without a curve, and RMS von Mises stress."""
        rms = self.moments(stresses, [0]).rms
        return np.full(len(rms), np.nan) if sn is None else self.damage(stresses, sn), rms

    def driven(self, frequencies: Floats, inputs: Complexes) -> Lines:
        """The lines for RMS amplitudes of acceleration (lines, the load's axes)."""
        directions = self.load.directions
        modal = sum(
            modal_transmissibility(self.modal, frequencies, direction, self.damping) * axis[:, None]
            for direction, axis in zip(directions, inputs.T, strict=True)
        )
        return Lines(frequencies, np.asarray(modal), inputs @ np.array(directions))

    def covariance(self, order: float) -> Floats:
        """The spectral moment of the modal coordinates, (n, n)."""
        return self.covariances([order])[0]

    def covariances(self, orders: Sequence[float]) -> Floats:
        """Those of several orders, from one pass over the lines."""
        if new := [order for order in orders if order not in self._covariances]:
            total = np.zeros((len(new), *self.modal.omega.shape * 2))
            with one_blas_thread():
                for frequencies, q, _ in self.spectrum():
                    parts, lines = np.vstack([q.real, q.imag]), np.tile(frequencies, 2)
                    for moment, order in zip(total, new, strict=True):
                        moment += (parts.T * lines**order) @ parts
            self._covariances.update(zip(new, total, strict=True))
        return np.array([self._covariances[order] for order in orders])

    def moments(self, shapes: Floats, orders: Sequence[float]) -> Moments:
        """Of stress shapes or channels."""
        values = mean_squares(shapes, self.covariances(orders), self.modal.omega)
        return Moments(dict(zip(orders, values, strict=True)))

    def channels(self, stresses: Floats) -> Floats:
        """Shapes (places, c, n) of the stresses whose root sum of squares is the criterion's."""
        if self.fatigue.criterion == "von-mises":
            return DEVIATOR @ stresses
        tensors = stresses @ self.covariance(0) @ stresses.transpose(0, 2, 1)
        weights = plane_weights(tensors, self.fatigue.criterion, self.fatigue.shear_ratio)
        return weights[:, None] @ stresses

    @property
    def pull(self) -> Floats:
        """The steady force per mass, in m/s^2."""
        return np.asarray(self.fatigue.gravity, dtype=float)

    def means(self, stresses: Floats, channels: Floats) -> Floats:
        """The steady stress at each place: on the critical plane, or else Sines' sum of normals."""
        static = self.modal.participation[:, :3] @ self.pull / self.modal.omega**2
        shapes = channels[:, 0] if channels.shape[1] == 1 else stresses[:, :3].sum(axis=1)
        return self.fatigue.mean + shapes @ static

    def curve(self, stresses: Floats, channels: Floats, sn: SNCurve) -> Curve:
        """The S-N curve under each place's steady stress."""
        rule = self.fatigue.mean_stress
        return sn if rule is None else UnderMean(sn, self.means(stresses, channels), rule)

    @functools.cached_property
    def _accelerations(self) -> Floats:
        parts = (
            gram(np.hstack([base, -((2 * np.pi * f[:, None]) ** 2) * q]))
            for f, q, base in self.spectrum()
        )
        return np.sum(list(parts), axis=0)

    def acceleration_rms(self, node: int) -> Floats:
        """Absolute, along x, y and z."""
        reader = np.hstack([np.eye(3), self.modal.shapes[node]])
        return np.sqrt(np.maximum(np.vecdot(reader @ self._accelerations, reader), 0))

    def table_lines(self) -> Floats:
        low, high = self.load.band
        high = max(1.5 * high, 1.5 * self.modal.frequencies[0])
        return resonance_lines(self.modal, self.damping, min(low / 2, high / 50), high, 0.1)

    def tables(self, points: Mapping[str, int]) -> dict[str, Columns]:
        """Curves at named stress points, by table name and then by column heading."""
        lines, directions = self.table_lines(), self.load.directions
        tables = {}
        for number, direction in enumerate(directions, 1):
            transfer = modal_transmissibility(self.modal, lines, direction, self.damping)
            gains: Columns = {"frequency [Hz]": lines}
            for name, point in points.items():
                stress = von_mises(transfer @ self.modal.stresses[point].T)
                gains[f"{name} von_mises [MPa/g]"] = stress / MPA * GRAVITY
                node = int(self.modal.stress_node[point])
                acceleration = acceleration_transmissibility(
                    self.modal, lines, node=node, direction=direction, damping=self.damping
                )
                for axis, gain in zip("xyz", acceleration.T, strict=True):
                    gains[f"{name} acceleration_{axis} [g/g]"] = np.abs(gain)
                    gains[f"{name} phase_{axis} [deg]"] = np.degrees(np.angle(gain))
            tables["transmissibility" + f"_axis_{number}" * (len(directions) > 1)] = gains
        return tables
