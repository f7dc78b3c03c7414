from dataclasses import replace

import numpy as np
import pytest

import fefat
from fefat import FefatError, ModalModel

from parts import ALUMINIUM, box


def arrays(modal, count=10):
    return modal.frequencies[:count], modal.shapes[..., :count], modal.stresses[..., :count]


@pytest.mark.parametrize("density", [None, 2700, {"body": 2700}, {None: 2700}])
def test_own_modes_come_back(modal, density):
    back = ModalModel.from_arrays(modal.mesh, *arrays(modal), density=density)
    assert back.participation == pytest.approx(modal.participation[:10], abs=1e-7)
    assert back.rigid_mass == pytest.approx(modal.rigid_mass, abs=1e-9)
    assert np.array_equal(back.base_nodes, modal.base_nodes)
    assert ("2700 kg/m^3" in " ".join(back.notes)) == (density is None)


def test_other_scales_are_normalised_with_a_density_only(modal):
    frequencies, shapes, stresses = arrays(modal)
    scale = np.arange(1.0, 11)
    scaled = frequencies, shapes * scale, stresses * scale
    back = ModalModel.from_arrays(modal.mesh, *scaled, density=2700)
    assert np.allclose(back.stresses, stresses, rtol=1e-5)
    assert "rescaled" in back.notes[0]
    with pytest.raises(FefatError, match="Give the density"):
        ModalModel.from_arrays(modal.mesh, *scaled)


def test_low_effective_mass_is_noted(modal):
    back = ModalModel.from_arrays(modal.mesh, *arrays(modal, 2), density=2700)
    assert f"{modal.effective_masses[:2, 2].sum() / modal.mass:.0%} along z" in back.notes[0]


def test_what_does_not_fit_is_refused(modal):
    f, shapes, stresses = arrays(modal)
    given = modal.participation[:10]
    ModalModel.from_arrays(modal.mesh, f, shapes, stresses, participation=given[:, :3])
    for message, values, options in [
        ("mass does not fit", (f, shapes, stresses), {"density": 7850}),
        ("strain energy", (f, shapes, stresses / 1e6), {}),
        ("rigid-body", (np.append(0, f[1:]), shapes, stresses), {}),
        ("free modes", (f, shapes + 1, stresses), {}),
        ("no stress", (f, shapes, stresses * np.nan), {}),
        ("fewer than three", arrays(modal, 1), {}),
        ("check their signs", (f, shapes, stresses), {"participation": -given}),
    ]:
        with pytest.raises(FefatError, match=message):
            ModalModel.from_arrays(modal.mesh, *values, **options)


def test_a_hidden_mass_is_refused_until_its_density_is_given():
    mesh = replace(box((0.1, 0.01, 0.006), (8, 1, 1)), cell_sets={"tip": np.array([7])})
    heavy = replace(ALUMINIUM, density=19000, region="tip")
    body = replace(ALUMINIUM, region="body")
    mesh = replace(mesh, cell_sets={**mesh.cell_sets, "body": np.arange(7)})
    own = fefat.solve_modes(fefat.Model(mesh, [body, heavy], "foot"), modes=5, engine="numpy")
    stresses = np.zeros((len(own.mesh.nodes), 6, 5))
    stresses[own.stress_node] = own.stresses[..., :5]
    values = own.mesh, own.frequencies, own.shapes[..., :5], stresses
    for density in (None, 2700):
        with pytest.raises(FefatError, match="densit"):
            ModalModel.from_arrays(*values, density=density)
    back = ModalModel.from_arrays(*values, density={"tip": 19000, None: 2700}, materials=["tip"])
    assert back.effective_masses == pytest.approx(own.effective_masses, abs=1e-8)
    assert len(back.stress_node) == len(own.stress_node)
