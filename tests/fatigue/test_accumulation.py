import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fefat

SN = fefat.SNCurve(8, 900e6 * 2 ** (-1 / 8))


@pytest.mark.parametrize(
    ("amplitudes", "first", "left"),
    [
        ([300e6, 200e6], 1640, [42_044, 2705, 15_294]),
        ([200e6, 300e6], 42_038, [1640, 11_126, 5007]),
    ],
)
def test_two_blocks(amplitudes, first, left):
    rules = ("miner", "weighted", "mean-weighted")
    assert [fefat.remaining_cycles(amplitudes, [first], SN, r) for r in rules] == pytest.approx(
        left, 1e-3
    )


@given(st.lists(st.tuples(st.floats(5e7, 4e8), st.integers(1, 3000)), min_size=1, max_size=5))
def test_any_sequence_matches_a_sum_over_its_cycles(blocks):
    amplitudes, cycles = zip(*blocks, strict=True)
    each = np.repeat(amplitudes, cycles)
    weighted = (np.cumsum(each**8) / np.arange(1, len(each) + 1)) ** (1 / 8)
    for rule, acting in [("weighted", weighted), ("mean-weighted", (weighted + each) / 2)]:
        total = fefat.block_damages(amplitudes, cycles, SN, rule).sum()
        assert total == pytest.approx(SN.damage(acting).sum(), rel=1e-4, abs=0)


def test_a_billion_cycles_match_the_closed_form():
    (high, low), first, second = SN.damage(np.array([9e7, 5e7])), 1e6, 4e9
    exact = second * low + first * (high - low) * np.log1p(second / first)
    assert fefat.block_damages([9e7, 5e7], [first, second], SN, "weighted")[1] == pytest.approx(
        exact
    )
