import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import fefat


@pytest.mark.parametrize(
    ("name", "rms"),
    [
        ("NAVMAT P-9492", 6.058),
        ("gevs-qualification", 14.136),
        ("mil-std-810-minimum-integrity", 7.694),
        ("mil-std-810-common-carrier", 1.078),
    ],
)
def test_profiles_have_their_published_rms(name, rms):
    assert fefat.profile(name).rms / 9.80665 == pytest.approx(rms, abs=5e-4)


@given(st.lists(st.sampled_from([0, 1e-3, 0.5, 1, 2, 40]), min_size=4, max_size=4))
def test_rms_is_the_area_under_the_curve(levels):
    psd = fefat.PSD([0, 10, 20, 900], levels)
    area = quad(lambda f: float(psd(f)), -5, 1000, points=psd.frequencies, limit=200)[0]
    assert psd.rms**2 == pytest.approx(area, rel=1e-6, abs=1e-12)


def test_a_measured_spectrum_keeps_the_sum_of_its_lines():
    levels = np.pad(np.random.default_rng(0).exponential(size=400), 1)
    assert fefat.PSD(np.arange(402) * 2.5, levels).rms ** 2 == pytest.approx(2.5 * levels.sum())


@pytest.mark.parametrize(
    ("frequencies", "levels", "cause"),
    [
        ([10, 20], [1, -1], "negative at 20 Hz"),
        ([20, 10], [1, 1], "10 Hz follows 20 Hz"),
        ([10], [1], "two or more"),
        ([10, 20], [1, np.nan], "finite"),
    ],
)
def test_bad_points_are_refused(frequencies, levels, cause):
    with pytest.raises(fefat.FefatError, match=cause):
        fefat.PSD(frequencies, levels)
