"""Keys that turn stress into damage: `sn` and `[fatigue]`."""

from __future__ import annotations

from typing import Annotated

from fefat.case.schema.values import Positive, Section, Stress, name_among
from fefat.damage.response import Fatigue
from fefat.fatigue.sn import SNCurve
from fefat.fatigue.spectral import DEFAULT_METHOD, METHODS


class SNSection(Section):
    """An S-N curve: amplitude = C * N^(-1/b)."""

    b: Positive
    """The exponent."""
    C: Stress
    """The stress amplitude at one cycle."""

    def build(self) -> SNCurve:
        return SNCurve(self.b, self.C)


class FatigueSection(Section):
    """How stress becomes damage."""

    method: Annotated[str, name_among(METHODS, "a spectral method")] = DEFAULT_METHOD
    """The spectral method for random loads."""
    criterion: Annotated[str, name_among(["von-mises"], "a criterion")] = "von-mises"
    """How six stress components become one."""

    def build(self) -> Fatigue:
        return Fatigue(self.method, self.criterion)
