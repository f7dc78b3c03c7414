"""Stationary Gaussian base acceleration."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

from fefat.arrays import Floats
from fefat.errors import require_positive
from fefat.loads.load import Direction, unit_vector
from fefat.loads.psd import PSD


@dataclass(frozen=True, eq=False)
class RandomLoad:
    """Random base acceleration with a `psd` in (m/s^2)^2/Hz, for `duration` seconds."""

    type: ClassVar[str] = "random"

    psd: PSD
    direction: Direction
    duration: float

    def __post_init__(self) -> None:
        require_positive(duration=self.duration)
        unit_vector(self.direction)

    @property
    def band(self) -> tuple[float, float]:
        return self.psd.band

    @property
    def directions(self) -> list[Floats]:
        return [unit_vector(self.direction)]

    @property
    def rms(self) -> float:
        return self.psd.rms

    @property
    def rating(self) -> float:
        return self.rms

    @property
    def peak_psd(self) -> float:
        return float(self.psd.levels.max())

    def scaled(self, factor: float) -> RandomLoad:
        return replace(self, psd=self.psd.scaled(factor))
