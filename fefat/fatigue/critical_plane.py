"""Equivalent stress on the plane of greatest variance.

The criteria are those of Niesłony and Macha, "Spectral method in multiaxial random fatigue" (2007).
"""

from __future__ import annotations

import numpy as np

from fefat.arrays import Floats, blocks
from fefat.errors import FefatError, choose
from fefat.parallel import in_threads

CRITERIA = ("max-normal", "max-shear", "max-normal-and-shear")
# With its shears scaled so, a tensor is a vector whose length no rotation changes (Mandel).
_MANDEL = np.sqrt([1, 1, 1, 2, 2, 2])
_TRACE = np.array([1.0, 1, 1, 0, 0, 0])
_DEVIATORIC = np.eye(6) - np.outer(_TRACE, _TRACE) / 3


def _normal_share(criterion: str, shear_ratio: float | None) -> float:
    """K, the weight of the normal stress beside the shear."""
    if criterion != "max-normal-and-shear":
        return 0.0
    if shear_ratio is None or not 0.5 <= shear_ratio <= 1:
        raise FefatError(
            f'"{criterion}" needs a shear_ratio from 0.5 to 1, not {shear_ratio}: the fatigue '
            "limit in torsion over that in tension"
        )
    return 2.0 * shear_ratio - 1


def plane_weights(covariances: Floats, criterion: str, shear_ratio: float | None = None) -> Floats:
    """Weights a, (places, 6), such that a . stress is the equivalent stress on the critical plane.

    Args:
        covariances: (places, 6, 6), of the stresses xx, yy, zz, xy, xz, yz, at any scale.
        criterion: "max-normal" is the normal stress sigma_n where it varies most, tension positive.
            "max-shear" is twice the resolved shear tau where that varies most, signed to rise with
            the hydrostatic stress. "max-normal-and-shear" is (2 tau + 2 K sigma_n) / (1 + K) on the
            worst of those planes of greatest shear, with K = 2 shear_ratio - 1.
        shear_ratio: For the last, the fatigue limit in torsion over that in tension.

    Each criterion gives a uniaxial stress back as it is.
    """
    from fefat.fatigue.critical_plane_kernels import search

    criterion = choose(criterion, CRITERIA, "a critical-plane criterion")
    share, shear = _normal_share(criterion, shear_ratio), criterion != "max-normal"
    given = np.asarray(covariances, dtype=float)
    if given.shape[1:] != (6, 6):
        raise FefatError(f"covariances must have the shape (places, 6, 6), not {given.shape}")
    if not np.isfinite(given).all():
        raise FefatError("the stress covariances are not all finite; check the load's level")
    weights = np.empty((len(given), 6))

    def work(part: slice) -> None:
        size = np.abs(given[part]).max(axis=(1, 2), keepdims=True)
        whole = given[part] / np.where(size > 0, size, 1) * np.outer(_MANDEL, _MANDEL)
        seen = _DEVIATORIC @ whole @ _DEVIATORIC if shear else whole
        found = weights[part]
        search(whole, seen, *np.linalg.eigh(seen), -1.0 if shear else 0.0, share, found)
        if shear and share == 0:
            found[np.einsum("pi,pi->p", found, whole @ _TRACE) < 0] *= -1

    in_threads(work, blocks(len(given), 512))
    return weights * _MANDEL
