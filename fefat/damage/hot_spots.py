"""Distinct peaks of a damage field."""

from __future__ import annotations

import heapq

import numpy as np

from fefat.arrays import Floats, Ints
from fefat.fe.mesh import Mesh
from fefat.fe.modal import ModalModel
from fefat.fe.topology import cell_nodes

# A peak is a place of its own when every path to a worse one dips below this share of its damage.
_DIP = 0.1


def distinct_peaks(mesh: Mesh, damage: Floats, most: int) -> list[int]:
    """Nodes at distinct peaks, worst first. The ripples along one fillet count as one place."""
    values = np.nan_to_num(damage, nan=0.0)
    nodes_of = cell_nodes(mesh)
    cells_of = nodes_of.T.tocsr()
    cell_worst = np.maximum.reduceat(values[nodes_of.indices], nodes_of.indptr[:-1])
    around = np.maximum.reduceat(cell_worst[cells_of.indices], cells_of.indptr[:-1])
    candidates = np.flatnonzero((values >= around) & (values > 0))
    peaks: list[int] = []
    claimed: set[int] = set()
    for start in candidates[np.argsort(-values[candidates], kind="stable")].tolist():
        if len(peaks) == most:
            break
        # Walk the high ground, highest first, until it ends or meets a worse peak's.
        seen, seen_cells, front = {start}, set(), [(0.0, start)]
        while front and front[0][1] not in claimed:
            node = heapq.heappop(front)[1]
            for cell in cells_of.indices[cells_of.indptr[node] : cells_of.indptr[node + 1]]:
                if cell not in seen_cells:
                    seen_cells.add(cell)
                    row = nodes_of.indices[nodes_of.indptr[cell] : nodes_of.indptr[cell + 1]]
                    for other in set(row[values[row] >= _DIP * values[start]].tolist()) - seen:
                        seen.add(other)
                        heapq.heappush(front, (-values[other], other))
        if not front:
            peaks.append(start)
        claimed |= seen
    return peaks


def cells_around(mesh: Mesh, node: int) -> Ints:
    return np.concatenate(
        [span.start + np.flatnonzero((rows == node).any(axis=1)) for _, rows, span in mesh.blocks()]
    )


def singular_edge(modal: ModalModel, node: int) -> str | None:
    """The kind of edge, if any, that the node's cells touch and where stress has no limit."""
    near = modal.mesh.nodes_of_cells(cells_around(modal.mesh, node))
    if np.isin(near, modal.base_nodes).any():
        return "the base"
    for name, attachment in modal.attachments.items():
        if np.isin(near, attachment.nodes).any():
            return f'the patch of "{name}"'
    if np.isin(modal.stress_node, near).sum() > len(near):
        return "a material boundary"
    return None
