import math

import FLife
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fefat
from fefat.fatigue.moments import Moments
from fefat.fatigue.spectral import METHODS

from spectra import FREQUENCIES, SPECTRA

FLIFE = {
    "narrow-band": FLife.Narrowband,
    "tovo-benasciutti": FLife.TovoBenasciutti,
    "dirlik": FLife.Dirlik,
}


@pytest.mark.parametrize("b", [3.3, 7.5])
@pytest.mark.parametrize("spectrum", SPECTRA)
@pytest.mark.parametrize("method", FLIFE)
def test_lives_match_flife(method, spectrum, b):
    data = FLife.SpectralData(input={"PSD": SPECTRA[spectrum], "f": FREQUENCIES})
    ours = fefat.spectral_life(FREQUENCIES, SPECTRA[spectrum] * 1e12, fefat.SNCurve(b, 9e8), method)
    assert ours == pytest.approx(FLIFE[method](data).get_life(C=900.0**b, k=b), rel=1e-6)


@pytest.mark.parametrize("width", [1e-2, 1e-4, 1e-7, 1e-11])
@pytest.mark.parametrize("method", FLIFE)
def test_a_very_narrow_band_gives_the_rayleigh_limit(method, width):
    life = fefat.spectral_life(
        [100, 100 + width], [1e14 / width] * 2, fefat.SNCurve(6, 9e8), method
    )
    assert 1 / life == pytest.approx(100 * (2**0.5 / 90) ** 6 * math.gamma(4), rel=5e-3)


@pytest.mark.parametrize("method", METHODS)
def test_no_stress_does_no_damage(method):
    assert fefat.spectral_life([0, 10], [0, 0], fefat.SNCurve(6, 9e8), method) == math.inf


@given(st.lists(st.floats(0, 1), min_size=6, max_size=6), st.floats(3, 12), st.floats(1e-6, 1e3))
def test_damage_scales_with_stress_to_the_b_and_stays_under_narrow_band(levels, b, scale):
    psd = (np.round(levels, 6) + np.eye(6)[2]) * 1e12
    moments, scaled = (
        Moments.of(np.geomspace(5, 2000, 6), psd * s**2, (0, 1, 2, 4)) for s in (1, scale)
    )
    sn = fefat.SNCurve(b, 9e8)
    rates = {name: METHODS[name].rate(moments, sn) for name in FLIFE}
    for name, rate in rates.items():
        assert METHODS[name].rate(scaled, sn) / scale**b == pytest.approx(rate, rel=1e-5, abs=0)
    assert 0 < rates["tovo-benasciutti"] <= rates["narrow-band"] * (1 + 1e-12)


def test_code_aster_szlz106():
    moments = Moments({0: np.array([182.5984664e12]), 2: np.array([96098024.76e12 / 4 / np.pi**2])})
    sn = fefat.SNCurve(4.065, 1e6 * 1.001730939e-14 ** (-1 / 4.065))
    assert METHODS["narrow-band"].rate(moments, sn)[0] == pytest.approx(3.8518e-7, rel=2e-5)
