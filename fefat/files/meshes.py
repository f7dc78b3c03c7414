"""Reading a mesh file of any supported format."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from fefat.errors import FefatError, listing, located
from fefat.fe.mesh import Mesh
from fefat.files.inp.mesh import read_inp
from fefat.files.msh import read_msh
from fefat.files.raw_mesh import RawMesh
from fefat.files.vtu_mesh import read_vtu
from fefat.units import unit_factor

READERS: dict[str, Callable[[Path], RawMesh]] = {
    ".inp": read_inp,
    ".msh": read_msh,
    ".vtu": read_vtu,
}


def read_mesh(path: str | Path, length_unit: str) -> Mesh:
    """The solid cells and named sets of a mesh file, whose format is told by its suffix.

    Args:
        path: An Abaqus or CalculiX `.inp`, a gmsh `.msh`, or a VTK `.vtu`.
        length_unit: The unit of the file's coordinates, such as "mm". The mesh is in metres.
    """
    path = Path(path)
    with located(path):
        reader = READERS.get(path.suffix.lower())
        if reader is None:
            raise FefatError(f"the name of a mesh file must end in one of {listing(READERS)}")
        unit_factor(length_unit, "length")  # Refuse a wrong unit before a long read.
        return reader(path).to_mesh(length_unit, path.name)
