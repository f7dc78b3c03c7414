"""Notch stress by the line method of the theory of critical distances (Taylor 2007).

Each point's stress is replaced by its mean along a line of twice the critical distance, straight
into the material. That mean is finite at a sharp corner, so the life converges with the mesh.
"""

from __future__ import annotations

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from fefat.arrays import Floats, blocks
from fefat.fe.mesh import Mesh
from fefat.fe.modal import ModalModel
from fefat.fe.topology import surface_faces

_POINTS = 8
_operators: WeakKeyDictionary[Mesh, tuple[object, sparse.csr_array]] = WeakKeyDictionary()


def averaged(modal: ModalModel, distance: float | None) -> ModalModel:
    if distance is None:
        return modal
    key = distance, modal.cell_material.tobytes()
    if _operators.get(modal.mesh, (None,))[0] != key:
        _operators[modal.mesh] = key, _operator(modal, distance)
    flat = modal.stresses.reshape(len(modal.stresses), -1)
    return replace(modal, stresses=(_operators[modal.mesh][1] @ flat).reshape(modal.stresses.shape))


def _inward(mesh: Mesh, distance: float) -> Floats:
    """Unit vectors into the part: the mean normal of the surface within `distance`.

    A node's own normal would not do. Beside the end of a sharp edge, it runs along the edge.
    """
    from scipy.spatial import KDTree

    faces = surface_faces(mesh)
    triangle = faces[:, 3] < 0
    normals = np.zeros_like(mesh.nodes)
    areas = np.zeros(len(mesh.nodes))
    for size, chosen in ((3, faces[triangle]), (4, faces[~triangle])):
        ring = np.stack([chosen[:, :size], chosen[:, 4 : 4 + size]], axis=2).reshape(-1, 2 * size)
        x = mesh.nodes[ring]
        face = np.cross(x - x[:, :1], np.roll(x, -1, axis=1) - x[:, :1]).sum(axis=1, keepdims=True)
        area = np.linalg.norm(face, axis=2)
        np.add.at(areas, ring, area / size)
        face /= area[..., None]
        # Weighting by the angle at each node makes the sum independent of how faces are cut.
        ahead, behind = (np.roll(x, shift, axis=1) - x for shift in (-1, 1))
        angle = np.arctan2(
            np.linalg.norm(np.cross(ahead, behind), axis=2), np.vecdot(ahead, behind)
        )
        np.add.at(normals, ring, -face * angle[..., None])
    lengths = np.linalg.norm(normals, axis=1)
    outer = np.flatnonzero(lengths > 1e-9)
    tree, units = KDTree(mesh.nodes[outer]), normals[outer] / lengths[outer, None]
    # The nearest normal serves deep inside, and where those of a thin wall's two sides cancel.
    nearest = tree.query(mesh.nodes, workers=-1)[1]
    inward = 1e-3 * units[nearest] * areas[outer[nearest], None]
    for part in blocks(len(mesh.nodes), 2000):
        pairs = KDTree(mesh.nodes[part]).sparse_distance_matrix(
            tree, distance, output_type="ndarray"
        )
        weights = (1 - (pairs["v"] / distance) ** 2) ** 2 * areas[outer[pairs["j"]]]
        shape = (part.stop - part.start, len(outer))
        inward[part] += sparse.coo_array((weights, (pairs["i"], pairs["j"])), shape=shape) @ units
    return inward / np.linalg.norm(inward, axis=1, keepdims=True)


def _operator(modal: ModalModel, distance: float) -> sparse.csr_array:
    """The matrix over stress points. A line counts for as far as it stays in its own material."""
    from fefat.fe.locate import interpolation

    mesh, inward = modal.mesh, _inward(modal.mesh, distance)
    steps, weights = np.polynomial.legendre.leggauss(_POINTS)
    parts = []
    for material in np.unique(modal.stress_material):
        nodes = modal.stress_node[modal.stress_material == material]
        lines = mesh.nodes[nodes, None] + inward[nodes, None] * distance * (steps + 1)[:, None]
        samples = sparse.csr_array((lines.size // 3, len(mesh.nodes)))
        for element, rows, span in mesh.blocks():
            if len(own := rows[modal.cell_material[span] == material]):
                samples = samples + interpolation(element, mesh.nodes, own, lines.reshape(-1, 3))
        hits = samples.sum(axis=1).reshape(-1, _POINTS)
        shares = np.cumprod(hits > 0.5, axis=1) * weights
        reach = shares.sum(axis=1, keepdims=True)
        shares = shares / np.maximum(reach, 1e-9) / np.maximum(hits, 0.5)
        starts = np.arange(len(nodes) + 1) * _POINTS
        mean = sparse.csr_array((shares.ravel(), np.arange(shares.size), starts))
        parts.append((mean @ samples)[:, nodes] + sparse.diags_array(1.0 * (reach[:, 0] == 0)))
    return sparse.block_diag(parts, format="csr")
