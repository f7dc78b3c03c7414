"""What a test record holds, and what can be identified from it."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fefat.arrays import Floats
from fefat.case.signals import write_beside
from fefat.dynamics import identification
from fefat.errors import (
    FefatError,
    choose,
    collect_warnings,
    listing,
    located,
    require_positive,
    warn,
)
from fefat.files import history
from fefat.files.headings import fold, is_unit_of
from fefat.files.lives import FREQUENCY, read_transmissibility
from fefat.files.table import Table, read_table
from fefat.loads.statistics import check_gaussian, estimate_psd
from fefat.units import MPA

_STRAIN_UNITS = {
    **dict.fromkeys(("microstrain", "ustrain", "ue", "u\u03b5", "um/m", "uin/in"), 1e-6),
    "mm/m": 1e-3,
    "%": 1e-2,
    **dict.fromkeys(("m/m", "mm/mm", "in/in", "-", "1"), 1.0),
}


@dataclass(frozen=True)
class _Request:
    table: Table
    record: str | None
    column: str | None
    unit: str | None
    time_column: str | None
    sample_rate: float | None
    young: float | None
    out: str | Path | None

    def of_kind(self, kind: str) -> list[str]:
        clocks = history.time_columns(self.table)
        units = {n: history.column_unit(self.table, n) for n in self.table.names}
        return [
            n
            for n, u in units.items()
            if is_unit_of(u, kind) and (kind == "time" or n not in clocks)
        ]

    def gauges(self) -> list[str]:
        strains = [
            n for n in self.table.names if "strain" in fold(n) or _strain(self.table.unit(n))
        ]
        return list(dict.fromkeys(self.of_kind("stress") + strains))

    def rate(self, names: list[str]) -> float:
        return history.required_sample_rate(self.table, names, self.time_column, self.sample_rate)

    def one(self, names: list[str], what: str, like: str) -> str:
        if len(names) != 1:
            raise FefatError(
                f'{self.table.path}: one {what} column such as "{like}" is needed, '
                f"and there are: {listing(names)}"
            )
        return names[0]


def identify(
    path: str | Path,
    *,
    record: str | None = None,
    column: str | None = None,
    unit: str | None = None,
    time_column: str | None = None,
    sample_rate: float | None = None,
    young: float | None = None,
    out: str | Path | None = None,
) -> dict[str, Any]:
    """The figures of a test record, with `record` and `warnings`.

    Args:
        path: The file.
        record: "history", "ring-down", "transmissibility", "calibration" or "frequency-drop".
            Left out, the columns and the signal show it.
        column: The signal, gauge or tracked frequency, if there are several.
        unit: That column's, if the header has none.
        time_column: As for `read_history`.
        sample_rate: As for `read_history`.
        young: Young's modulus in Pa, for a calibration with strain.
        out: A CSV file for the PSD of a history or ring-down.
    """
    record = record and choose(record, _RECORDS, "a kind of record")
    request = _Request(read_table(path), record, column, unit, time_column, sample_rate, young, out)
    with collect_warnings(forward=True) as caveats:
        record = record or _recognise(request)
        if out is not None and _RECORDS[record] is not _signal:
            raise FefatError(f"{path} is a {record} record, which has no PSD to write to {out}")
        result = _RECORDS[record](request)
    return {"record": record, **result, "warnings": caveats}


def _recognise(request: _Request) -> str:
    table = request.table
    frequencies = request.of_kind("frequency") or [table.find(*FREQUENCY, "f") or ""]
    if any(frequencies) and not (request.time_column or history.time_columns(table)):
        return "transmissibility"
    if request.column:
        if table.column(request.column) in frequencies:
            return "frequency-drop"
        return "history" if request.young is None else "calibration"
    if any(frequencies):
        return "frequency-drop"
    paired = len(request.of_kind("acceleration")) == 2 and request.gauges()
    return "calibration" if paired or request.young is not None else "history"


def _signal(request: _Request) -> dict[str, Any]:
    table = request.table
    name = history.channel(table, None, request.column, request.time_column)
    values, unit = history.as_written(table, name, request.unit)
    rate = request.rate([name])
    with located(table.path):
        psd = estimate_psd(values, rate)
        kurtosis, unsteadiness = check_gaussian(values, rate)
        mode = {}
        if request.record == "ring-down":
            mode = _mode("ring-down", *identification.fit_ring_down(values, rate))
            if not _dies_away(values, kurtosis):
                warn(
                    "The record does not die away as a whole. The damping holds only if the part "
                    "rings freely after the largest peak; under a random load it means nothing."
                )
        elif request.record is None and _dies_away(values, kurtosis):
            with contextlib.suppress(FefatError):  # Then it is a history and no more.
                mode = _mode("ring-down", *identification.fit_ring_down(values, rate))
    if request.out is not None:
        base = unit if not unit or unit.isalpha() else f"({unit})"
        heading = f"psd [{base}^2/Hz]" if unit else "psd"
        columns = {"frequency [Hz]": psd.frequencies, heading: psd.levels}
        write_beside(table.path, request.out, columns)
    return mode | {
        "column": name,
        "unit": unit,
        "sample_rate_hz": rate,
        "duration_s": len(values) / rate,
        "mean": float(values.mean()),
        "rms": float(values.std()),
        "kurtosis": kurtosis,
        "non_stationarity": unsteadiness,
    }


def _dies_away(values: Floats, kurtosis: float) -> bool:
    """After its largest peak, a narrow-band random signal also looks like a decay for a while."""
    levels = np.array([part.std() for part in np.array_split(values, 8)])
    falling = levels[np.argmax(levels) :]
    return kurtosis > 5 or (len(falling) > 5 and bool((np.diff(falling) < 0).all()))


def _mode(record: str, frequency: float, damping: float) -> dict[str, Any]:
    return {"record": record, "frequency_hz": frequency, "damping": damping}


def _transmissibility(request: _Request) -> dict[str, Any]:
    curve = read_transmissibility(request.table.path, request.column)
    with located(request.table.path):
        return _mode("transmissibility", *identification.fit_transmissibility(*curve))


def _strain(unit: str | None) -> float | None:
    return _STRAIN_UNITS.get(fold(unit or "").replace("\u03bc", "u"))


def _calibration(request: _Request) -> dict[str, Any]:
    table, sensors = request.table, request.of_kind("acceleration")
    if len(sensors) != 2:
        raise FefatError(
            f'{table.path}: a calibration needs two accelerations, such as "base [g]" and '
            f'"response [g]", and there are: {listing(sensors)}'
        )
    gauges = [table.column(request.column)] if request.column else request.gauges()
    gauge = request.one(gauges, "stress or strain", "strain [um/m]")
    values, unit = history.as_written(table, gauge, request.unit)
    if is_unit_of(unit, "stress"):
        stress = table.numbers(gauge, "stress", request.unit)
    elif (factor := _strain(unit)) is None:
        raise FefatError(
            f'{table.path}: column "{gauge}" needs a unit of stress or strain, not '
            f'"{unit or ""}"; write MPa, um/m, mm/m, % or m/m'
        )
    elif request.young is None:
        raise FefatError(f'{table.path}: "{gauge}" is a strain; give Young\'s modulus as young')
    else:
        require_positive(young=request.young)
        stress = request.young * factor * values
    first, second = (table.numbers(name, "acceleration") for name in sensors)
    rate = request.rate([gauge, *sensors])
    with located(table.path):
        ratio = identification.stress_per_displacement(stress, first, second, rate)
    return {"stress_per_displacement_mpa_mm": ratio / MPA / 1000}


def _frequency_drop(request: _Request) -> dict[str, Any]:
    table = request.table
    tracked = [table.column(request.column)] if request.column else request.of_kind("frequency")
    clocks = [table.column(request.time_column)] if request.time_column else request.of_kind("time")
    times = history.rising_times(table, request.one(clocks, "time", "time [s]"))
    name = request.one(tracked, "frequency", "frequency [Hz]")
    frequencies = table.numbers(name, "frequency", request.unit)
    with located(table.path):
        failure = identification.failure_time(times, frequencies)
    return {
        "initial_frequency_hz": identification.initial_frequency(frequencies),
        "failure_time_s": failure,
    }


_RECORDS = {
    "history": _signal,
    "ring-down": _signal,
    "transmissibility": _transmissibility,
    "calibration": _calibration,
    "frequency-drop": _frequency_drop,
}
