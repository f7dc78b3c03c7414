"""Checks a result in ParaView: pvpython tests/views/paraview_check.py DIR PICTURE.png"""

import json
import runpy
import sys
from pathlib import Path

from paraview import servermanager, simple

folder = Path(sys.argv[1])
reader = runpy.run_path(str(folder / "open_in_paraview.py"))["reader"]
grid, scale = servermanager.Fetch(reader), simple.GetColorTransferFunction("damage")
damage = json.loads((folder / "summary.json").read_bytes())["damage"]
assert grid.GetPointData().GetScalars().GetName() == "damage"
assert scale.UseLogScale and abs(scale.RGBPoints[-4] / damage - 1) < 1e-6

warped = servermanager.Fetch(simple.WarpByVector(Input=reader, Vectors=["POINTS", "mode_1"]))
moved = max(
    sum((a - b) ** 2 for a, b in zip(grid.GetPoint(i), warped.GetPoint(i), strict=True)) ** 0.5
    for i in range(grid.GetNumberOfPoints())
)
assert abs(moved / grid.GetLength() - 0.1) < 1e-4

print("ParaView shows damage on a log scale, and warps by a mode.")
