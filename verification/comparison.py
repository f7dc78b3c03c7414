"""One row of the verification table."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

HEADING = (
    "| Quantity | Source | Reference | fefat | Difference | Tolerance |\n" + "| --- " * 6 + "|"
)


@dataclass(frozen=True)
class Comparison:
    """A value beside its reference. Differences and `tolerance` are relative unless `absolute`."""

    quantity: str
    source: str
    reference: float
    ours: float
    tolerance: float | None = None
    absolute: bool = False

    @classmethod
    def worst(
        cls,
        quantity: str,
        source: str,
        reference: ArrayLike,
        ours: ArrayLike,
        tolerance: float | None = None,
        absolute: bool = False,
    ) -> "Comparison":
        """The pair that differs most."""
        pairs = list(zip(np.ravel(reference), np.ravel(ours), strict=True))
        label = f"{quantity}; worst of {len(pairs)}"
        rows = [cls(label, source, float(a), float(b), tolerance, absolute) for a, b in pairs]
        return rows[np.argmax([abs(row.difference) for row in rows])]

    @property
    def difference(self) -> float:
        return self.ours - self.reference if self.absolute else self.ours / self.reference - 1

    @property
    def holds(self) -> bool:
        return abs(self.difference) <= (np.inf if self.tolerance is None else self.tolerance)

    def _size(self, value: float, sign: str = "") -> str:
        if self.absolute:
            return f"{value:{sign}.2g}" if value else "0"
        if abs(value) < 1e-6:
            return "under 0.0001 %"
        return f"{float(f'{100 * value:.2g}'):{sign}g} %"

    def __str__(self) -> str:
        limit = "none" if self.tolerance is None else self._size(self.tolerance)
        values = (f"{value:.5g}" for value in (self.reference, self.ours))
        difference = self._size(self.difference, "+") + ("" if self.holds else " **outside**")
        return f"| {' | '.join((self.quantity, self.source, *values, difference, limit))} |"
