"""Finding the cell that holds a point, and interpolating there."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from fefat.arrays import Floats, Ints, blocks
from fefat.fe.elements import Element

# How far outside its reference cell a point may be and still count as inside.
_SLACK = 0.05


def _outside(element: Element, local: Floats) -> Floats:
    """The distance past the furthest face, in reference coordinates."""
    a, b, c = element.corners[[face[:3] for face in element.faces]].transpose(1, 0, 2)
    normals = np.cross(b - a, c - a)
    return (local @ normals.T - np.vecdot(a, normals)).max(axis=-1)


def interpolation(element: Element, nodes: Floats, rows: Ints, points: Floats) -> sparse.csr_array:
    """The matrix (points, nodes) of shape function values; a row is empty outside the cells."""
    middle = element.corners.mean(axis=0, keepdims=True)
    coordinates = nodes[rows]
    centres = (element.shape(middle) @ coordinates)[:, 0]
    inverse = np.linalg.inv(element.gradient(middle)[0] @ coordinates)
    tree = KDTree(centres)
    cell, local = np.zeros(len(points), dtype=int), np.full((len(points), 3), 9.0)
    todo = np.arange(len(points))
    for candidates in (4, 32):
        for part in blocks(len(todo), 400_000 // candidates):
            own = todo[part]
            near = tree.query(points[own], range(1, min(candidates, len(rows)) + 1), workers=-1)[1]
            guesses = middle + np.einsum(
                "pcx,pcxr->pcr", points[own, None] - centres[near], inverse[near]
            )
            best = np.arange(len(own)), _outside(element, guesses).argmin(axis=1)
            cell[own], local[own] = near[best], guesses[best]
        todo = todo[_outside(element, local[todo]) > _SLACK]
    found = np.flatnonzero(_outside(element, local) < 0.5)
    values = np.zeros((len(points), rows.shape[1]))
    for part in blocks(len(found), 20_000):
        own = found[part]
        at = local[own]
        for _ in range(2):  # Curved cells bend away from the first, straight guess.
            miss = points[own] - (element.shape(at)[:, None] @ coordinates[cell[own]])[:, 0]
            at = at + (miss[:, None] @ inverse[cell[own]])[:, 0]
        values[own] = element.shape(at) * (_outside(element, at) <= _SLACK)[:, None]
    starts = np.arange(len(points) + 1) * rows.shape[1]
    return sparse.csr_array(
        (values.ravel(), rows[cell].ravel(), starts), shape=(len(points), len(nodes))
    )
