"""What the response to any load must be able to tell."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from fefat.arrays import Floats
from fefat.errors import choose
from fefat.fatigue.sn import SNCurve
from fefat.fatigue.spectral import DEFAULT_METHOD, method_name

Columns: TypeAlias = dict[str, Floats]


@dataclass(frozen=True)
class Fatigue:
    """How stress becomes damage.

    Attributes:
        method: The spectral method for random loads.
        criterion: How six stress components become one.
    """

    method: str = DEFAULT_METHOD
    criterion: str = "von-mises"

    def __post_init__(self) -> None:
        object.__setattr__(self, "method", method_name(self.method))
        object.__setattr__(self, "criterion", choose(self.criterion, ["von-mises"], "a criterion"))


class Response(Protocol):
    """A modal model's response to one load, worked out once in modal coordinates."""

    def evaluate(self, stresses: Floats, sn: SNCurve | None) -> tuple[Floats, Floats]:
        """Damage over the whole load, and RMS von Mises stress, for stress shapes (places, 6, n).

        Without an S-N curve the damage is NaN.
        """

    def acceleration_rms(self, node: int) -> Floats:
        """Absolute, along x, y and z."""

    def tables(self, points: Mapping[str, int]) -> dict[str, Columns]:
        """Curves at named stress points, by table name and then by column heading."""
