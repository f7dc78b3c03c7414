"""The compiled inner loops of rainflow counting."""

from __future__ import annotations

import numpy as np
from numba import njit

from fefat.arrays import Floats, Ints


@njit(cache=True, nogil=True, inline="always")
def _extreme(before: float, here: float, after: float) -> float:
    """The top of the parabola through three samples, unless the sign jumps between them."""
    bend = before - 2 * here + after
    if before * here > 0 and here * after > 0 and bend != 0:
        return here - (after - before) ** 2 / (8 * bend)
    return here


@njit(cache=True, nogil=True)
def push(
    series: Floats, smooth: bool, stacks: Floats, places: Ints, cycles: Floats, owners: Ints
) -> int:
    """Feed a stretch of each row to its stack by the three-point rule of ASTM E1049, 5.4.4.

    Args:
        series: (rows, samples).
        smooth: Whether peaks lie between samples. A stretch must then repeat the last two samples
            of the one before.
        stacks: Each row's open reversals, with room for all the new samples.
        places: Each row's depth, and its starting point, (rows, 2). The half cycles that ASTM
            counts as the starting point moves on stay on the stack, as part of the residue.
        cycles: Receives the range and mean of each closed cycle, (2, room).
        owners: Receives its row.

    Returns:
        How many cycles closed.
    """
    length, closed = series.shape[1], 0
    turns = np.empty(length + 1, np.int32)
    for row in range(len(series)):
        x, stack = series[row], stacks[row]
        depth, start = places[row]
        turns[0] = 0
        count = 1 if depth == 0 or not smooth else 0
        for t in range(1, length - 1):  # Without a branch, since noise defeats its prediction.
            turns[count] = t
            count += (x[t] > x[t - 1]) != (x[t + 1] > x[t])
        turns[count] = length - 1
        for t in turns[: count + 1]:
            value = np.float64(x[t])
            if smooth and 0 < t < length - 1:
                value = _extreme(np.float64(x[t - 1]), value, np.float64(x[t + 1]))
            if depth and value == stack[depth - 1]:
                continue
            if depth > 1 and (value > stack[depth - 1]) == (stack[depth - 1] > stack[depth - 2]):
                depth -= 1  # The same run goes on.
            stack[depth] = value
            depth += 1
            while depth - start > 2:
                first, second = stack[depth - 3], stack[depth - 2]
                if abs(value - second) < abs(second - first):
                    break
                if depth - start == 3:
                    start += 1
                else:
                    cycles[0, closed], cycles[1, closed] = abs(second - first), (first + second) / 2
                    owners[closed] = row
                    closed += 1
                    depth -= 2
                    stack[depth - 1] = value
        places[row, 0], places[row, 1] = depth, start
    return closed


@njit(cache=True, nogil=True, fastmath=True)
def signed_norm(channels: Floats, result: Floats) -> None:
    """The length of five channels (rows, 5, samples), with the sign of the first."""
    for row in range(len(channels)):
        c, out = channels[row], result[row]
        for t in range(c.shape[1]):
            square = c[0, t] ** 2 + c[1, t] ** 2 + c[2, t] ** 2 + c[3, t] ** 2 + c[4, t] ** 2
            out[t] = np.copysign(np.sqrt(square), c[0, t])
