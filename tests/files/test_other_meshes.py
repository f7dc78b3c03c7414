import meshio
import numpy as np
import pytest
from files.mesh_samples import CUBE, ids, volumes

from fefat.errors import FefatError
from fefat.files.meshes import read_mesh

POINTS = np.array(CUBE, dtype=float)
TETS = [("tetra", np.array([[0, 1, 3, 4], [1, 2, 3, 6]]))]


@pytest.mark.parametrize("suffix", ["vtk", "mesh", "meshb", "vol", "avs", "xml"])
def test_formats_give_the_same_cells_without_printing(tmp_path, capfd, suffix):
    meshio.write(tmp_path / f"a.{suffix}", meshio.Mesh(POINTS, TETS))
    capfd.readouterr()
    assert volumes(read_mesh(tmp_path / f"a.{suffix}", "mm")) == pytest.approx([1 / 6] * 2)
    assert capfd.readouterr() == ("", "")


def test_med_groups_and_a_foreign_node_order(tmp_path):
    pytest.importorskip("h5py")
    corners = POINTS[[0, 3, 1, 4]]
    middles = [(corners[a] + corners[b]) / 2 for a in range(4) for b in range(a)]
    mesh = meshio.Mesh(
        np.vstack([corners, middles]),
        [("tetra10", [list(range(10))])],
        point_data={"point_tags": np.array([2, 3] + [0] * 8)},
        cell_data={"cell_tags": [np.array([-1])]},
    )
    mesh.point_tags, mesh.cell_tags = {2: ["FOOT"], 3: ["FOOT", "TIP"]}, {-1: ["BODY"]}
    meshio.write(tmp_path / "a.med", mesh)
    read = read_mesh(tmp_path / "a.med", "m")
    assert volumes(read) == pytest.approx([1 / 6])
    assert (ids(read, "FOOT"), ids(read, "TIP"), len(read.cells_in("BODY"))) == ([1, 2], [2], 1)


@pytest.mark.parametrize(
    ("cells", "message"),
    [([("triangle", [[0, 1, 2]])], "no solid"), ([*TETS, ("pyramid", [range(5)])], "pyramid")],
)
def test_surfaces_and_pyramids_are_refused(tmp_path, cells, message):
    meshio.write(tmp_path / "a.vtk", meshio.Mesh(POINTS, cells))
    with pytest.raises(FefatError, match=message):
        read_mesh(tmp_path / "a.vtk", "mm")
