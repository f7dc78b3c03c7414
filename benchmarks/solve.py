"""A whole run against CalculiX."""

from collections.abc import Iterator
from pathlib import Path

import calculix
import parts
from harness import Row, command_seconds, seconds


def bracket_case(folder: Path, size: float, engine: str) -> tuple[Path, int]:
    """Write the bracket as a CalculiX deck and a case on that deck; also return its DOFs."""
    model = parts.bracket(size=size, fine=size)
    calculix.write_deck(folder, model, 20)
    text = parts.CASE.replace("bracket.inp", "job.inp").replace('"numpy"', f'"{engine}"')
    path = folder / f"{engine}.toml"
    path.write_text(text.replace("[dynamics]", "[dynamics]\nmodes = 20"))
    return path, model.mesh.nodes.size


def cold_run(folder: Path) -> Iterator[Row]:
    """Mesh file to damage map, against CalculiX's modes and stresses alone."""
    cases = {engine: bracket_case(folder, 1.64, engine) for engine in ("sfepy", "numpy")}
    peer = seconds(lambda: calculix.solve(folder, threads=2), repeats=2)
    for engine, (case, dofs) in cases.items():
        ours = command_seconds("run", case, "--no-report", folder=folder, cold=True)
        work = f"Cold run, {dofs:,} DOFs, 20 modes, {engine}"
        yield Row(work, f"{ours:.1f} s; CalculiX {peer:.1f} s", peer / ours, 2.5)
