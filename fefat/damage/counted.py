"""Rainflow counting over many places at once."""

from __future__ import annotations

import functools
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from fefat.arrays import Floats, Ints, blocks
from fefat.damage.response import Columns, Response
from fefat.dynamics.series import Series
from fefat.fatigue.mean_stress import equivalent_amplitude
from fefat.fatigue.rainflow import Counter, Cycles, joined
from fefat.fatigue.sn import SNCurve
from fefat.loads.load import Load
from fefat.parallel import in_threads
from fefat.units import MPA

L = TypeVar("L", bound=Load)

# A block of places by samples stays in the processor's cache.
_PLACES, _SAMPLES = 24, 4096
_REMEMBERED = 64


class CountedResponse(Response[L]):
    """A response over time, whose `series` runs `passes` times."""

    passes: float

    @abstractmethod
    def simulate(self) -> Series: ...

    @functools.cached_property
    def series(self) -> Series:
        return self.simulate()

    def _readers(self, stresses: Floats) -> Floats:
        """What takes the series to each place's channels, (places, c, r).

        Von Mises stress takes the sign of the deviator's component along its own main direction,
        with tension positive. The sign of the pressure or of the largest principal stress would
        flip at random in torsion, and make cycles that are not there.
        """
        channels = self.channels(stresses)
        if channels.shape[1] > 1:
            weighted = channels @ self.covariance(0)
            _, axes = np.linalg.eigh(weighted @ channels.transpose(0, 2, 1))
            axes = axes[:, :, ::-1].transpose(0, 2, 1)
            tension = np.vecdot((axes[:, :1] @ weighted)[:, 0], stresses[:, :3].sum(axis=1))
            channels = np.where(tension < 0, -1, 1)[:, None, None] * axes @ channels
        return (channels @ self.series.basis).astype(np.float32)

    def _count(self, stresses: Floats) -> Iterator[tuple[Cycles, Ints]]:
        """The cycles of all passes as they close, with the place of each."""
        from fefat.fatigue.rainflow_kernels import signed_norm

        readers, values = self._readers(stresses), self.series.values
        counter = Counter(len(readers), smooth=True)
        # Reused, since fresh memory costs more than the product does.
        room = np.empty((len(readers) * (readers.shape[1] + 1), _SAMPLES + 2), np.float32).ravel()
        for start in range(0, values.shape[1] - 2, _SAMPLES):
            stretch = values[:, start : start + _SAMPLES + 2]
            size = len(readers) * stretch.shape[1]
            stress = room[size : size * (readers.shape[1] + 1)].reshape(-1, stretch.shape[1])
            np.matmul(readers.reshape(-1, len(values)), stretch, out=stress)
            if readers.shape[1] > 1:
                channels = stress.reshape(*readers.shape[:2], -1)
                signed_norm(channels, stress := room[:size].reshape(len(readers), -1))
            yield _times(counter.feed(stress), self.passes)
        # Each pass closes the residue of the one before, and only the last is left open.
        yield counter.residue(self.fatigue.residue)
        if self.passes > 1:
            yield _times(counter.residue("repeat"), self.passes - 1)

    def damage(self, stresses: Floats, sn: SNCurve) -> Floats:
        damage, rule = np.zeros(len(stresses)), self.fatigue.mean_stress
        remember = len(stresses) <= _REMEMBERED  # A fit asks again with many curves.
        _ = self.series, self.covariance(0)

        def work(part: slice) -> None:
            own = stresses[part]
            steady = self.means(own, self.channels(own)) if rule else np.empty(0)
            for cycles, places in [self._remembered(own)] if remember else self._count(own):
                amplitudes = cycles.range / 2
                if rule:
                    amplitudes = equivalent_amplitude(
                        amplitudes, cycles.mean + steady[places], rule, sn
                    )
                damage[part] += np.bincount(places, cycles.count * sn.damage(amplitudes), len(own))

        samples = min(self.series.values.shape[1], _SAMPLES)
        in_threads(
            work, blocks(len(stresses), _REMEMBERED if remember else _PLACES * _SAMPLES // samples)
        )
        return damage

    _latest: tuple[Floats, tuple[Cycles, Ints]] | None = None

    def _remembered(self, stresses: Floats) -> tuple[Cycles, Ints]:
        if self._latest is None or not np.array_equal(self._latest[0], stresses):
            self._latest = stresses, joined(list(self._count(stresses)))
        return self._latest[1]

    def cycles(self, point: int) -> Cycles:
        return self._remembered(self.modal.stresses[point : point + 1])[0]

    def peak(self, point: int) -> float:
        cycles = self.cycles(point)
        return float((cycles.range / 2 + np.abs(cycles.mean)).max(initial=0))

    def cycles_at(self, point: int) -> float:
        """Those of at least a third of the largest range."""
        cycles = self.cycles(point)
        return float(cycles.count[cycles.range >= cycles.range.max(initial=0) / 3].sum())

    def tables(self, points: Mapping[str, int]) -> dict[str, Columns]:
        counted = {name: self.cycles(point) for name, point in points.items()}
        largest = max((cycles.range.max(initial=0) for cycles in counted.values()), default=0)
        edges = np.linspace(0, largest or MPA, 65)
        histogram: Columns = {"range up to [MPa]": edges[1:] / MPA}
        for name, cycles in counted.items():
            histogram[f"{name} cycles"] = np.histogram(cycles.range, edges, weights=cycles.count)[0]
        return super().tables(points) | {"rainflow": histogram}


def _times(found: tuple[Cycles, Ints], passes: float) -> tuple[Cycles, Ints]:
    return replace(found[0], count=found[0].count * passes), found[1]
