"""A model resolved to arrays and checked, ready to assemble."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fefat.arrays import Floats, Ints, blocks
from fefat.errors import FefatError, listing, warn
from fefat.fe.elements import ELEMENTS, Element
from fefat.fe.mesh import Mesh
from fefat.fe.model import Model
from fefat.fe.quadratic import raise_to_quadratic
from fefat.fe.topology import cell_nodes, pieces


@dataclass(frozen=True, eq=False)
class Solid:
    """A quadratic mesh with a material for each cell and the nodes of its base.

    `elasticity` is (materials, 6, 6) and `density` is (materials,).
    """

    mesh: Mesh
    cell_material: Ints
    elasticity: Floats
    density: Floats
    base_nodes: Ints

    @classmethod
    def of(cls, model: Model) -> Solid:
        mesh = model.mesh.without_unused_nodes()
        if linear := [kind for kind in mesh.cells if kind not in ELEMENTS]:
            warn(
                f"Linear cells ({listing(linear)}) lock in bending and were raised to quadratic. "
                "Their edges stay straight, so mesh fillets and holes with quadratic cells."
            )
            mesh = raise_to_quadratic(mesh)
        return cls(
            mesh,
            model.cell_materials(mesh),
            np.array([material.elasticity for material in model.materials]),
            np.array([material.density for material in model.materials], dtype=float),
            model.base_nodes(mesh),
        )

    def groups(self) -> Iterator[tuple[Element, Ints, int]]:
        """The cells of each type and material: their element, node rows and material index."""
        for element, rows, span in self.mesh.blocks():
            owner = self.cell_material[span]
            for material in np.unique(owner):
                yield element, rows[owner == material], int(material)

    def digest(self) -> str:
        """A hash of all that the modes depend on. Names and units of display play no part."""
        digest = hashlib.sha256()
        for array in (
            self.mesh.nodes,
            *self.mesh.cells.values(),
            self.cell_material,
            self.elasticity,
            self.density,
            self.base_nodes,
        ):
            digest.update(f"{array.dtype}{array.shape}".encode())
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()

    def mass(self) -> float:
        """In kg."""
        total = 0.0
        for element, rows, material in self.groups():
            points, weights = element.mass_rule
            for part in blocks(len(rows), 2000):
                volumes = element.determinants(self.mesh.nodes[rows[part]], points) @ weights
                total += self.density[material] * volumes.sum()
        return float(total)

    def check(self) -> None:
        """Refuse inverted or doubled cells, and any piece that the base does not hold."""
        _check_jacobians(self.mesh)
        _check_doubles(self.mesh)
        _check_held(self.mesh, self.base_nodes)


def inverted_cells(mesh: Mesh) -> tuple[Ints, Ints]:
    """Cells whose Jacobian is not positive: at an integration point; and at a node only."""
    inside, at_nodes = [], []
    for element, rows, span in mesh.blocks():
        points = np.vstack([element.nodes, element.mass_rule[0], element.stress_points])
        for part in blocks(len(rows), 1000):
            determinant = element.determinants(mesh.nodes[rows[part]], points)
            floor = 1e-9 * np.abs(determinant).max(axis=1)
            broken = determinant[:, len(element.nodes) :].min(axis=1) <= floor
            folded = ~broken & (determinant.min(axis=1) < -floor)
            inside.append(span.start + part.start + np.flatnonzero(broken))
            at_nodes.append(span.start + part.start + np.flatnonzero(folded))
    return np.concatenate(inside), np.concatenate(at_nodes)


def _name(mesh: Mesh, cell: int) -> str:
    centre = mesh.nodes[mesh.nodes_of_cells(np.array([cell]))].mean(axis=0)
    return f"cell {mesh.cell_ids[cell]} at {mesh.describe(centre)}"


def _check_jacobians(mesh: Mesh) -> None:
    inverted, folded = inverted_cells(mesh)
    if len(inverted):
        raise FefatError(
            f"{_name(mesh, inverted[0])} is inverted or flat: its Jacobian is not positive "
            f"({len(inverted)} of {mesh.cell_count} cells are). Check its node order, or remesh "
            "finer there; in gmsh, Mesh.HighOrderOptimize mends curved cells"
        )
    if len(folded):
        warn(
            f"{len(folded)} curved cells fold over at a node, such as {_name(mesh, folded[0])}. "
            "Stresses there are unreliable: remesh finer."
        )


def _check_doubles(mesh: Mesh) -> None:
    for element, rows, span in mesh.blocks():
        corners = np.sort(rows[:, : len(element.corners)], axis=1)
        order = np.lexsort(corners.T)
        twice = np.flatnonzero((corners[order[1:]] == corners[order[:-1]]).all(axis=1))
        if len(twice):
            first, second = span.start + order[twice[0] : twice[0] + 2]
            raise FefatError(
                f"{_name(mesh, first)} and cell {mesh.cell_ids[second]} have the same nodes, "
                "which would double their stiffness and mass; remove duplicate cells"
            )


def _spans_plane(positions: Floats) -> bool:
    if len(positions) < 3:
        return False
    extent = np.linalg.svd(positions - positions.mean(axis=0), compute_uv=False)
    return bool(extent[1] > 1e-5 * extent[0])


def _check_held(mesh: Mesh, base_nodes: Ints) -> None:
    """A piece is held when three of its nodes, not in line, belong to the base or a held piece."""
    if not _spans_plane(mesh.nodes[base_nodes]):
        raise FefatError(
            f"the base has {len(base_nodes)} nodes at one point or on one line, so the part could "
            "turn about it; choose a face"
        )
    if len(base_nodes) == len(mesh.nodes):
        raise FefatError("the base holds every node, so nothing can vibrate; choose a face")
    label = pieces(mesh)
    incidence = cell_nodes(mesh)
    cells = np.split(np.argsort(label, kind="stable"), np.cumsum(np.bincount(label))[:-1])
    loose = [(members, np.unique(incidence[members].indices)) for members in cells]
    held = np.zeros(len(mesh.nodes), dtype=bool)
    held[base_nodes] = True
    while loose:
        left = []
        for members, nodes in loose:
            if _spans_plane(mesh.nodes[nodes[held[nodes]]]):
                held[nodes] = True
            else:
                left.append((members, nodes))
        if len(left) == len(loose):
            members, nodes = left[0]
            hinge = " except at a node or an edge" if held[nodes].any() else ""
            raise FefatError(
                f"a piece of {len(members)} cells, with {_name(mesh, members[0])}, is not "
                f"connected to the base{hinge}. Parts must share the nodes of their common "
                "faces: merge them, or add the piece's own foot to the base"
            )
        loose = left
