"""The spectral damage map against FLife."""

from collections.abc import Iterator
from pathlib import Path

import FLife
import numpy as np

import fefat
from fefat.damage.random import RandomResponse

import parts
from harness import Row, seconds

LINES = np.linspace(20, 2000, 2000)


def damage_map(folder: Path) -> Iterator[Row]:
    """Both sides start from what they need, and FLife's stress tensor PSDs are not timed."""
    model = parts.bracket(size=1.64, fine=1.64)
    modal = fefat.solve_modes(model, modes=20, engine="numpy", cache=False)

    def ours() -> np.ndarray:
        response = RandomResponse(modal, parts.NAVMAT, 0.02, fefat.Fatigue(), LINES)
        return response.evaluate(modal.stresses, parts.SN)[0]

    nodes = np.arange(0, len(modal.stresses), len(modal.stresses) // 100)
    how = {"direction": "z", "damping": 0.02}
    gains = np.array([fefat.stress_transmissibility(modal, LINES, node=n, **how) for n in nodes])
    tensors = np.einsum("nfi,nfj,f->nfij", gains.conj(), gains, parts.NAVMAT.psd(LINES) / 1e12)

    def theirs() -> list[float]:
        lives = []
        for tensor in tensors:
            stress = FLife.EquivalentStress(input={"PSD": tensor, "f": LINES})
            stress.EVMS()
            lives.append(FLife.TovoBenasciutti(stress).get_life(C=900**6.4, k=6.4))
        return lives

    np.testing.assert_allclose(3600 / ours()[nodes], theirs(), rtol=1e-6)
    own, peer = seconds(ours, 9) / len(modal.stresses), seconds(theirs) / len(nodes)
    detail = f"{own * 1e6:.2f} µs a node; FLife {peer * 1e6:,.0f} µs"
    yield Row("Damage map, 20 modes, 2,000 lines", detail, peer / own, 2000)
