"""Von Mises stress as a quadratic form in the modal coordinates."""

from __future__ import annotations

import numpy as np

from fefat.arrays import Complexes, Floats, blocks

DEVIATOR = np.array(
    [
        [1, -0.5, -0.5, 0, 0, 0],
        [0, 0.75**0.5, -(0.75**0.5), 0, 0, 0],
        [0, 0, 0, 3**0.5, 0, 0],
        [0, 0, 0, 0, 3**0.5, 0],
        [0, 0, 0, 0, 0, 3**0.5],
    ]
)
"""Five combinations of xx, yy, zz, xy, xz, yz whose squares add up to von Mises stress squared.

Its Gram matrix is the Q of Pitoiset and Preumont's equivalent PSD, trace(Q S).
"""


def von_mises(stress: Floats | Complexes) -> Floats:
    """Of stresses (..., 6). For complex amplitudes, its square is trace(Q S) per unit input."""
    return np.linalg.norm(stress @ DEVIATOR.T, axis=-1)


def mean_squares(stresses: Floats, covariances: Floats) -> Floats:
    """trace(Q s C s^T) for each place's stress shapes s and each modal covariance C.

    Args:
        stresses: (places, 6, n).
        covariances: (k, n, n).

    Returns:
        (k, places).
    """
    count, n = len(covariances), stresses.shape[2]
    result = np.empty((count, len(stresses)))
    for part in blocks(len(stresses), 12_000 // n):
        deviator = DEVIATOR @ stresses[part]
        flat = deviator.reshape(-1, n)
        for k, covariance in enumerate(covariances):
            weighted = (flat @ covariance).reshape(-1, 5 * n)
            result[k, part] = np.vecdot(weighted, flat.reshape(-1, 5 * n))
    return np.maximum(result, 0, out=result)
