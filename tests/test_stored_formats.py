"""Files as earlier releases stored them. They must open whole, so they are never written again."""

from pathlib import Path

import pytest

import fefat

FORMAT_1 = Path(__file__).parent / "stored" / "format_1"


@pytest.mark.filterwarnings("ignore::fefat.FefatWarning")
def test_a_format_1_case_and_modal_model():
    """A steel bar of 200 x 10 x 4 mm with an attachment at its end, against beam theory."""
    modal = fefat.ModalModel.load(FORMAT_1 / "bar.npz")
    beam = 1.8751**2 / (6.2832 * 0.2**2) * 0.004 * (210e9 / 7850 / 12) ** 0.5
    assert (modal.mass, modal.frequencies[0]) == pytest.approx((0.0628, beam), rel=0.01)
    assert set(modal.mesh.node_sets) == {"foot"}
    # A tip mass equal to the bar's own lowers the first root from 1.8751 to 1.2479.
    loaded = fefat.run(FORMAT_1 / "bar.toml").modal
    assert loaded.frequencies[0] == pytest.approx(beam * (1.2479 / 1.8751) ** 2, rel=0.01)
