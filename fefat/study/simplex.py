"""Bounded Nelder-Mead."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from fefat.arrays import Floats


@dataclass(frozen=True)
class Minimum:
    x: Floats
    value: float
    converged: bool


def minimise(
    function: Callable[[Floats], float],
    start: Floats | Sequence[float],
    steps: Floats | Sequence[float],
    bounds: Sequence[tuple[float, float]],
    *,
    tolerance: float = 1e-5,
    evaluations: int = 3000,
) -> Minimum:
    """Shrink a simplex with edges `steps` until it is `tolerance` times that size.

    SciPy clips trial points to the bounds, which can flatten the simplex against one for good.
    Here a point outside is mirrored back in, and the simplex keeps its volume.
    """
    origin, size = np.asarray(start, dtype=float), np.asarray(steps, dtype=float)
    low, high = np.transpose(bounds)

    def inside(u: Floats) -> Floats:
        x = origin + u * size
        x = np.where(x < low, 2 * low - x, np.where(x > high, 2 * high - x, x))
        return np.minimum(np.maximum(x, low), high)

    towards_room = np.where(high - origin >= origin - low, 1.0, -1.0)
    found = minimize(
        lambda u: function(inside(u)),
        np.zeros(len(origin)),
        method="Nelder-Mead",
        options={
            "initial_simplex": np.vstack([np.zeros(len(origin)), np.diag(towards_room)]),
            "xatol": tolerance,
            "fatol": np.inf,
            "maxfev": evaluations,
            "maxiter": evaluations,
        },
    )
    return Minimum(inside(found.x), float(found.fun), bool(found.success))
