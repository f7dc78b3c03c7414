"""How the readers' time and memory grow with the file."""

import functools
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

import meshio
import numpy as np

import fefat

from harness import Row, seconds
from parts import box, write_inp


def _writers(folder: Path, length: int) -> dict[str, Callable[[], object]]:
    """Write each kind of file at this size, and return the calls that read them."""
    mesh, base = box((length, 10, 10), (length, 10, 10)), folder / str(length)
    cells = mesh.cells["hex8"]
    write_inp(base.with_suffix(".inp"), mesh)
    meshio.write(base.with_suffix(".msh"), meshio.Mesh(mesh.nodes, {"hexahedron": cells}), "gmsh")
    cards = [f"GRID,{i},,{x},{y},{z}" for i, (x, y, z) in enumerate(mesh.nodes, 1)]
    for i, row in enumerate((cells + 1).astype(str), 1):
        cards.append(f"CHEXA,{i},1,{','.join(row[:6])}\n,{','.join(row[6:])}")
    base.with_suffix(".bdf").write_text("\n".join(["BEGIN BULK", *cards, "ENDDATA"]))
    record = np.column_stack([np.arange(length * 500) / 1000, np.sin(np.arange(length * 500))])
    np.savetxt(base.with_suffix(".csv"), record, "%.6f", ",", header="time [s],x [g]", comments="")
    meshes = {
        suffix: functools.partial(fefat.read_mesh, base.with_suffix(suffix), "mm")
        for suffix in (".inp", ".msh", ".bdf")
    }
    table = functools.partial(fefat.read_history, base.with_suffix(".csv"), "acceleration")
    return meshes | {".csv": table}


def _peak(read: Callable[[], object]) -> int:
    tracemalloc.start()
    read()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def readers(folder: Path) -> Iterator[Row]:
    small, large = _writers(folder, 20), _writers(folder, 200)
    for suffix in small:
        time = seconds(large[suffix]) / seconds(small[suffix])
        detail = f"{_peak(large[suffix]) / _peak(small[suffix]):.1f} times the memory"
        yield Row(
            f"Reading ten times more `{suffix}`", detail, time, 15, "x the time", at_most=True
        )
