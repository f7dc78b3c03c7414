from collections import Counter as Tally

import numpy as np
import pytest
import rainflow as oracle
from hypothesis import given
from hypothesis import strategies as st

import fefat
from fefat.fatigue.rainflow import Counter, joined

HISTORIES = st.lists(st.integers(-4, 4), min_size=3, max_size=60)


def listed(cycles):
    return sorted(zip(cycles.range, cycles.mean, cycles.count, strict=True))


def tally(cycles):
    counts = Tally()
    for span, _, count in listed(cycles):
        counts[span] += count
    return counts


def test_the_astm_example():
    cycles = fefat.rainflow([-2, 1, -3, 5, -1, 3, -4, 4, -2])
    assert tally(cycles) == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}


def test_flat_and_rising_histories():
    assert listed(fefat.rainflow([5, 5, 5, 5])) == listed(fefat.rainflow([5], "repeat")) == []
    assert listed(fefat.rainflow([1, 2, 3, 4, 5])) == [(4, 3, 0.5)]


@given(HISTORIES)
def test_equals_the_rainflow_package_with_plateaus_and_ties(history):
    expected = sorted(cycle[:3] for cycle in oracle.extract_cycles(history) if cycle[0])
    assert listed(fefat.rainflow(history)) == expected


@pytest.mark.parametrize("seed", range(3))
def test_equals_the_rainflow_package_on_long_histories(seed):
    history = np.random.default_rng(seed).standard_normal(20_000).cumsum().round(seed)
    assert listed(fefat.rainflow(history)) == sorted(c[:3] for c in oracle.extract_cycles(history))


@given(HISTORIES)
def test_repeat_is_what_one_more_pass_adds(history):
    more = tally(fefat.rainflow(history * 4)) - tally(fefat.rainflow(history * 3))
    assert tally(fefat.rainflow(history, "repeat")) == more


@given(HISTORIES, st.integers(1, 9))
def test_stretches_count_as_the_whole(history, size):
    rows, counter = np.array([history, history[::-1]], dtype=float), Counter(2)
    parts = [counter.feed(rows[:, i : i + size].copy()) for i in range(0, len(history), size)]
    cycles, owners = joined([*parts, counter.residue("half")])
    for row in range(2):
        own = zip(
            *(x[owners == row] for x in (cycles.range, cycles.mean, cycles.count)), strict=True
        )
        assert sorted(own) == listed(fefat.rainflow(rows[row]))


def test_peaks_between_samples_are_found():
    sine, counter = np.sin(np.arange(1000) * 2 * np.pi / 10.37)[None], Counter(1, smooth=True)
    parts = [counter.feed(sine[:, i : i + 52].copy()) for i in range(0, 998, 50)]
    assert joined(parts)[0].range == pytest.approx(2, rel=0.004)
    assert fefat.rainflow(sine[0]).range.mean() < 1.97
