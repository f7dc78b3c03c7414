"""The nodal fields of an assessment, in the units in which they are shown."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fefat.damage.assess import Assessment
from fefat.units import MPA

LONGEST_LIFE = 1e30
"""Stands for an infinite life in a field, since viewers cannot scale to infinity."""


def nodal_fields(result: Assessment) -> dict[str, NDArray[Any]]:
    """Damage first. Mode shapes are scaled to a tenth of the part's size, ready to warp by."""
    modal, mesh = result.modal, result.modal.mesh
    life = np.minimum(result.life_field, LONGEST_LIFE)
    fields: dict[str, NDArray[Any]] = {
        "damage": result.damage_field,
        "life_s": life,
        "log10_life_s": np.log10(life),
        "von_mises_rms_mpa": result.von_mises_rms_field / MPA,
        "node_id": mesh.node_ids,
    }
    shapes = modal.shapes[:, :, : modal.mode_count].astype(np.float32)
    largest = np.sqrt(np.einsum("nim,nim->nm", shapes, shapes).max(axis=0))
    shapes *= 0.1 * mesh.size / mesh.scale / np.where(largest > 0, largest, 1)
    return fields | {f"mode_{k + 1}": shapes[:, :, k] for k in range(modal.mode_count)}
