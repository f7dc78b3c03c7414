"""S-N curves."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from fefat.arrays import Floats
from fefat.errors import FefatError, require_positive, warn


@dataclass(frozen=True)
class SNCurve:
    """Basquin's curve, amplitude = C * N^(-1/b), in stress amplitude (not range) and cycles.

    Attributes:
        b: The exponent, above zero.
        C: The amplitude at one cycle, in Pa.

    >>> round(float(SNCurve(b=4, C=1000e6).cycles(100e6)))
    10000
    """

    b: float
    C: float

    def __post_init__(self) -> None:
        require_positive(b=self.b, C=self.C)
        if self.b < 1:
            raise FefatError(
                f"b = {self.b:g} looks like Basquin's exponent; in amplitude = C * N^(-1/b) that "
                f"is b = {1 / self.b:.4g}"
            )
        if self.b > 100:
            raise FefatError(f"b = {self.b:g} is beyond any material; the limit is 100")
        if self.C < 1e5:
            warn(f"C = {self.C:g} Pa is far below any material's strength; is it in Pa?")

    def damage(self, amplitude: Floats | float) -> Floats:
        """Miner damage of one cycle at each amplitude in Pa."""
        return (np.asarray(amplitude) / self.C) ** self.b

    def cycles(self, amplitude: Floats | float) -> Floats:
        """Cycles to failure at each amplitude in Pa."""
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / self.damage(amplitude)

    def weibull_damage(self, scale: Floats, shape: float) -> Floats:
        """Mean damage of a cycle whose amplitude exceeds s with chance exp(-(s / scale)^shape)."""
        return self.damage(scale) * math.gamma(1 + self.b / shape)

    def amplitude(self, cycles: float) -> float:
        """The amplitude in Pa that fails after so many cycles."""
        return float(self.C * cycles ** (-1 / self.b))
