"""Tables of test results."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from fefat.arrays import Bools, Floats
from fefat.errors import FefatError, warn
from fefat.files.table import Table, read_table

NAME = ("specimen", "sample", "name", "id")
RUNOUT = ("runout", "run-out", "runouts", "censored", "survived", "suspended")
FAILED = ("failed", "failure", "broken", "fracture")
FREQUENCY = ("frequency", "natural frequency", "freq")


def positive(table: Table, column: str, kind: str | None = None) -> Floats:
    values = table.numbers(column, kind)
    if (values <= 0).any():
        raise FefatError(f"{table.place(column, int(np.argmax(values <= 0)))}: must be above zero")
    return values


def optional(table: Table, column: str | None, kind: str | None = None) -> list[float | None]:
    """Positive numbers, with None for an empty cell or a missing column."""
    if column is None:
        return [None] * len(table)
    rows = [row for row, cell in enumerate(table.texts(column)) if cell]
    values = dict(
        zip(rows, positive(table.rows(rows), column, kind).tolist() if rows else [], strict=True)
    )
    return [values.get(row) for row in range(len(table))]


def names(table: Table) -> list[str]:
    column = table.find(*NAME)
    texts = table.texts(column) if column else [""] * len(table)
    return [text or str(row) for row, text in enumerate(texts, 1)]


def runouts(table: Table) -> Bools:
    if column := table.find(*RUNOUT):
        return table.flags(column)
    if column := table.find(*FAILED):
        return ~table.flags(column)
    for column in table.names:
        for row, cell in enumerate(table.texts(column)):
            if "runout" in cell.casefold().replace("-", "").replace(" ", ""):
                raise FefatError(
                    f'{table.place(column, row)}: "{cell}" would be fitted as a failure; mark '
                    'run-outs with yes in a column "runout"'
                )
    return np.zeros(len(table), dtype=bool)


def amplitudes(table: Table) -> Floats:
    """Stress amplitudes in Pa, from a column of amplitudes or else of ranges."""
    column = table.find("stress amplitude", "amplitude")
    if column is None and (ranges := table.find("stress range", "range")):
        warn(f'The column "{ranges}" was halved: b and C are for amplitudes.')
        return positive(table, ranges, "stress") / 2
    return positive(table, column or table.column("stress"), "stress")


def read_transmissibility(path: Path, column: str | None = None) -> tuple[Floats, Floats]:
    """Frequencies in Hz and magnitudes, from a ratio of accelerations or from decibels."""
    table = read_table(path)
    frequencies = table.numbers(table.column(*FREQUENCY, "f"), "frequency")
    wanted = [column] if column else ["transmissibility", "magnitude", "gain", "ratio"]
    column = table.column(*wanted)
    unit = (table.unit(column) or "").replace(" ", "")
    above, _, below = unit.partition("/")
    plain = table.without_unit(column) if unit.casefold() == "db" or above == below else table
    values = plain.numbers(column)
    if unit.casefold() == "db":
        values = 10 ** (values / 20)
    if (values < 0).any():
        place = table.place(column, int(np.argmax(values < 0)))
        raise FefatError(f'{place}: a magnitude is not negative; for decibels, write "[dB]"')
    live = (frequencies > 0) & (values > 0)
    if live.sum() < 5:
        raise FefatError(f"{path}: a transmissibility needs five or more lines around the peak")
    order = np.argsort(frequencies[live])
    return frequencies[live][order], values[live][order]
