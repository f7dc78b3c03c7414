"""Recorded histories from tables: evenly sampled channels, with or without a clock."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fefat.arrays import Floats
from fefat.errors import FefatError, choose, listing, located, require_positive, warn
from fefat.files.headings import fold, is_unit_of, split_cell
from fefat.files.table import Table, read_table
from fefat.units import KINDS, kind_of

_TIME = re.compile(r"time|zeit|temps|^t$")
_COUNTER = re.compile(r"index|sample|samples|no\.?|#|row")
_AXIS = re.compile(r"(?:a|g|acc|accel|acceleration)?([xyz])(?:acc|accel|acceleration|axis)?")
_JITTER = 0.2
"""How far a sample may lie from its even place, in steps, beyond the rounding of its digits."""


@dataclass(frozen=True, eq=False)
class History:
    """Channels that were sampled together.

    Attributes:
        values: (samples, channels), in SI units.
        names: Of the channels.
        sample_rate: In Hz; None if the file has no time and none was given.
        axes: For each channel "x", "y" or "z" where its name shows it, or else None.
    """

    values: Floats
    names: tuple[str, ...]
    sample_rate: float | None
    axes: tuple[str | None, ...]


def read_history(
    path: str | Path,
    kind: str,
    *,
    unit: str | None = None,
    columns: Sequence[str] | None = None,
    time_column: str | None = None,
    sample_rate: float | None = None,
) -> History:
    """The channels of one kind in a table.

    Args:
        path: The file.
        kind: "acceleration" or "stress".
        unit: That of the channels. It is needed if the header has none, and else must agree.
        columns: The channels' names. Left out: every column with a unit of that kind.
        time_column: Its name, if several could be the time.
        sample_rate: In Hz. It takes the place of a time column, and must agree with a clear one.
    """
    kind = choose(kind, ("acceleration", "stress"), "a kind of history")
    table = read_table(path)
    names = channels(table, kind, columns, time_column)
    values = np.column_stack([table.numbers(name, kind, unit) for name in names])
    rate = read_sample_rate(table, names, time_column, sample_rate)
    return History(values, tuple(names), rate, tuple(map(_axis, names)))


def column_unit(table: Table, name: str) -> str | None:
    """The unit in a column's heading, or else in its cells."""
    return table.unit(name) or split_cell(table.texts(name)[0])[1]


def channels(
    table: Table, kind: str | None, columns: Sequence[str] | None, time_column: str | None
) -> list[str]:
    """The names of the chosen columns, or else of all that could be of `kind` (None: any)."""
    if len(table) < 2:
        raise FefatError(f"{table.path}: a history needs two or more rows, not {len(table)}")
    chosen_clock = [table.column(time_column)] if time_column else []
    if columns:
        names = [
            table.column(name) for name in ([columns] if isinstance(columns, str) else columns)
        ]
        for name in names:
            if (names + chosen_clock).count(name) > 1:
                raise FefatError(f'{table.path}: the column "{name}" is chosen twice')
        return names
    clocks = _clocks(table) + chosen_clock
    others = [n for n in table.names if n not in clocks and not _COUNTER.fullmatch(fold(n))]
    if table.header_line is None and len(others) > 1 and not time_column:
        raise FefatError(
            f"{table.path}: there is no header to say what its {len(others)} columns are; add one "
            f'above line {table.lines[0]}, such as "time [s]" and a name and unit for each channel'
        )
    found = [n for n in others if kind is None or is_unit_of(column_unit(table, n), kind)]
    if not found and kind:
        bare = [n for n in others if column_unit(table, n) is None]
        found = [n for n in bare if kind[:3] in fold(n) or _axis(n)] or bare
        if len(found) > 1 and not all(map(_axis, found)):
            raise FefatError(
                f"{table.path}: {listing(found)} have no unit, and could each be the {kind}; "
                "write units in the header, or choose the column"
            )
    if not found:
        example = f"{kind} [{KINDS[kind][1].split()[1]}]" if kind else "load [N]"
        has = listing(f"{n} [{table.unit(n)}]" if table.unit(n) else n for n in table.names)
        raise FefatError(
            f'{table.path}: no column holds {kind or "a signal"}; it has: {has}; name one like "{example}"'
        )
    return found


def _axis(name: str) -> str | None:
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    found = {match[1] for word in words if (match := _AXIS.fullmatch(word))}
    return found.pop() if len(found) == 1 else None


def _clocks(table: Table) -> list[str]:
    """The columns that could be the time, by name or by unit."""
    named = [n for n in table.names if _TIME.search(fold(n))]
    # T [degC] is no clock; nor is "stress time history [MPa]", which rises and falls.
    named = [
        n for n in named if table.unit(n) is None or (fold(n) != "t" and not _alternates(table, n))
    ]
    return [n for n in table.names if n in named or is_unit_of(column_unit(table, n), "time")]


def _alternates(table: Table, name: str) -> bool:
    if kind_of(table.unit(name) or "") in (None, "time"):
        return False
    return bool((np.diff(table.without_unit(name).numbers(name)) < 0).any())


def read_sample_rate(
    table: Table, names: Sequence[str], time_column: str | None, given: float | None
) -> float | None:
    """The rate in Hz of the channels `names`, from the table's clock or as given."""
    if given is not None:
        with located(table.path):
            require_positive(sample_rate=given)
    clocks = [name for name in _clocks(table) if name not in names]
    if not time_column and len(clocks) > 1 and given is None:
        raise FefatError(
            f"{table.path}: {listing(clocks)} could each be the time of {listing(names)}; "
            "choose one as the time column, or give the sample rate"
        )
    if not time_column and len(clocks) != 1:
        return given
    clock = table.column(time_column) if time_column else clocks[0]
    own = [c for c in clocks if c != clock and any(len(n) > 2 and n in c for n in names)]
    if own and not any(name in clock for name in names):
        warn(
            f'{table.path}: "{clock}" is used as the time, but "{own[0]}" looks like the right one'
        )
    unit = column_unit(table, clock)
    if not is_unit_of(unit, "time"):
        if given is not None:
            return given
        fault = f'is in "{unit}", which is no unit of time' if unit else "has no unit"
        raise FefatError(
            f'{table.path}: the time column "{clock}" {fault}; head it like "time [s]", '
            "or give the sample rate"
        )
    rate = _even_rate(table, clock, given)
    return rate if given is None else given


def _even_rate(table: Table, clock: str, given: float | None) -> float:
    times = table.numbers(clock, "time")
    printed = table.without_unit(clock).numbers(clock) if _plain(table, clock) else times
    steps = np.diff(times)
    if steps.min() < 0 or steps.max() == 0:
        row = int(np.argmax(steps < 0)) + 1
        raise FefatError(
            f"{table.place(clock, row)}: {times[row]:.10g} s follows {times[row - 1]:.10g} s; "
            "time must rise, so sort the rows or keep one record"
        )
    elapsed, index = times - times[0], np.arange(len(times))
    step, start = np.polyfit(index, elapsed, 1)
    rounding = _rounding(printed) * np.ptp(times) / np.ptp(printed)
    usual = np.median(steps)
    odd = np.abs(steps - usual) > 2 * _JITTER * step
    # Rounding makes odd steps at regular intervals. One or two alone are lost or doubled samples.
    slips = odd.any() and odd.sum() <= min(2, len(steps) / 4)
    astray = np.abs(elapsed - start - step * index) > 0.6 * rounding + _JITTER * step
    if slips or astray.any():
        row = int(np.argmax(np.abs(steps - usual) - rounding[1:] * (not slips))) + 1
        fault = (
            f"{table.place(clock, row)}: the time is uneven, with a step of {steps[row - 1]:.6g} s "
            f"where {usual or step:.6g} s is usual"
        )
        if given is None:
            raise FefatError(
                f"{fault}; resample the record or cut it there, or give the sample rate if only "
                "the clock is wrong"
            )
        warn(f"{fault}. The samples are taken as even, at {given:g} Hz.")
        step = usual or step
    if given is not None and abs(given * step - 1) > 0.01 + rounding.max() / elapsed[-1]:
        raise FefatError(
            f'{table.path}: the column "{clock}" gives {1 / step:.6g} Hz, but the sample rate was '
            f"given as {given:g} Hz; correct one, or leave one out"
        )
    return float(f"{1 / step:.12g}")


def _plain(table: Table, name: str) -> bool:
    cells = table.texts(name)
    return not (split_cell(cells[0])[1] or split_cell(cells[-1])[1])


def _rounding(values: Floats) -> Floats:
    """The size of each value's last digit, whether decimals or significant digits are fixed."""
    size = np.abs(values)
    leading = 10 ** np.floor(np.log10(np.maximum(size, size[size > 0].min())))

    def last_digit(scale: Floats) -> Floats:
        for digits in range(12):
            scaled = size / scale * 10.0**digits
            if np.abs(scaled - scaled.round()).max() < 1e-4:
                return scale / 10.0**digits
        return np.zeros(len(size))

    return np.maximum(last_digit(np.ones(len(size))), last_digit(leading))
