"""Lives and cycle counts from one table of stress, without a mesh."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np

from fefat.arrays import Floats
from fefat.damage.options import Fatigue
from fefat.errors import FefatError, choose, collect_warnings, located, warn
from fefat.fatigue.mean_stress import UnderMean
from fefat.fatigue.moments import Moments
from fefat.fatigue.rainflow import RESIDUES, rainflow
from fefat.fatigue.sn import Curve, SNCurve
from fefat.fatigue.spectral import DEFAULT_METHOD, METHODS, all_orders, compare_methods
from fefat.files import history
from fefat.files.csv_out import write_csv
from fefat.files.headings import is_unit_of, tidy_unit
from fefat.files.lives import FREQUENCY
from fefat.files.psd import read_psd
from fefat.files.table import Table, read_table
from fefat.loads.psd import PSD
from fefat.loads.statistics import check_gaussian, estimate_psd
from fefat.units import MPA
from fefat.writing import replacing

_NOTABLE = 1.1
"""A factor on the life that is worth a warning."""


def life(
    path: str | Path,
    sn: SNCurve,
    *,
    method: str | None = None,
    mean_stress: str | None = None,
    mean: float = 0.0,
    residue: str | None = None,
    column: str | None = None,
    unit: str | None = None,
    time_column: str | None = None,
    sample_rate: float | None = None,
) -> dict[str, Any]:
    """The life under the stress PSD or the stress history in a table.

    Args:
        path: The file. Its units show which of the two it holds.
        sn: The S-N curve.
        method: "rainflow", the default for a history, a spectral method, or "all", which
            adds `methods` with the life by each to the default's result.
        mean_stress: "goodman", "gerber", "soderberg" or "fkm", with its constant in `sn`. It
            takes the history's own means, plus `mean`.
        mean: A steady stress in Pa.
        residue: Rainflow's rule for the reversals that close no cycle. Default: "half".
        column: The name of the stress or PSD column, if there are several.
        unit: That column's, if the header has none.
        time_column: As for `read_history`.
        sample_rate: As for `read_history`.

    Returns:
        `life_s`, `damage` in `duration_s` (the history's length, or 1 s of a PSD), `method`,
        `rms_mpa` about the mean, `warnings`, and the method's own figures.
    """
    method = method and choose(method, ["rainflow", "all", *METHODS], "a method")
    residue = residue and choose(residue, RESIDUES, "a residue rule")
    rule = Fatigue(mean_stress=mean_stress, mean=mean).mean_stress
    table = read_table(path)
    with collect_warnings(forward=True) as caveats:
        if _holds_psd(table, column, unit):
            if method == "rainflow" or residue or time_column or sample_rate is not None:
                raise FefatError(
                    f"{path} holds a PSD; rainflow, a residue rule, a time column and a sample "
                    "rate are for a history, so leave them out"
                )
            psd = read_psd(path, unit, column, "stress PSD")
            result = _spectral(psd, _curve(sn, rule, mean), method or DEFAULT_METHOD, 1.0)
        else:
            name = history.channel(table, "stress", column, time_column)
            stress = table.numbers(name, "stress", unit)
            rate = history.required_sample_rate(table, [name], time_column, sample_rate)
            with located(path):
                result = _from_history(stress + mean, rate, sn, method or "rainflow", residue, rule)
        if result["rms_mpa"] * MPA > sn.C / 2:
            warn(
                f"The stress, {result['rms_mpa']:.4g} MPa RMS, reaches C = {sn.C / MPA:.4g} MPa, "
                "which breaks the part in one cycle. Check the units."
            )
    seconds = result["duration_s"] / result["damage"] if result["damage"] else math.inf
    return {"life_s": seconds, **result, "warnings": caveats}


def _holds_psd(table: Table, column: str | None, unit: str | None) -> bool:
    names = [table.column(column)] if column else table.names
    units = [tidy_unit(unit)] if unit else [history.column_unit(table, name) for name in names]
    if any(is_unit_of(u, "stress PSD") for u in units):
        return True
    spectral = table.find(*FREQUENCY, "f") or any(
        is_unit_of(history.column_unit(table, name), "frequency") for name in table.names
    )
    return bool(spectral) and not history.time_columns(table)


def _curve(sn: SNCurve, rule: str | None, mean: float) -> Curve:
    return UnderMean(sn, np.array([mean]), rule) if rule else sn


def _spectral(psd: PSD, sn: Curve, method: str, duration: float) -> dict[str, Any]:
    name = DEFAULT_METHOD if method == "all" else method
    moments = Moments.of(*_lines(psd), all_orders(sn))
    damage = duration * float(METHODS[name].rate(moments, sn)[0])
    methods = compare_methods(moments, sn, name)
    result = {"damage": damage, "duration_s": duration, "method": name, "rms_mpa": psd.rms / MPA}
    return result | ({"methods": methods} if method == "all" else {})


def _lines(psd: PSD) -> tuple[Floats, Floats]:
    """Lines for the trapezoid rule: a measured spectrum's own, or many along a profile's slopes."""
    if psd.interpolation == "linear":
        return psd.frequencies, psd.levels
    shares = np.linspace(0, 1, np.clip(200_000 // len(psd.levels), 8, 4000))

    def between(points: Floats) -> Floats:
        first, last = points[:-1, None], points[1:, None]
        values = first + (last - first) * shares
        values[psd.curved] = first[psd.curved] * (last[psd.curved] / first[psd.curved]) ** shares
        return values.ravel()

    return np.maximum.accumulate(between(psd.frequencies)), between(psd.levels)


def _from_history(
    stress: Floats, rate: float, sn: SNCurve, method: str, residue: str | None, rule: str | None
) -> dict[str, Any]:
    duration = len(stress) / rate
    spectral: dict[str, Any] = {}
    if method != "rainflow":
        if residue and method != "all":
            raise FefatError(f'a residue rule is for rainflow, not "{method}"; leave one out')
        kurtosis, unsteadiness = check_gaussian(stress, rate)
        figures = {"kurtosis": kurtosis, "non_stationarity": unsteadiness}
        curve = _curve(sn, rule, float(stress.mean()))
        spectral = _spectral(estimate_psd(stress, rate), curve, method, duration) | figures
        if method != "all":
            return spectral
    cycles = rainflow(stress, residue or "half")
    damage = cycles.damage(sn, rule)
    if spectral:
        counted = {"life_s": duration / damage if damage else math.inf, "note": None}
        spectral["methods"] = {"rainflow": counted, **spectral["methods"]}
    if (
        not residue
        and (closed := rainflow(stress, "repeat").damage(sn, rule)) > _NOTABLE * damage > 0
    ):
        warn(
            f"Run over and over, this history closes its half cycles and does {closed / damage:.2f}"
            ' times the damage. The residue rule "repeat" counts that.'
        )
    _check_sampling(stress, sn)
    return spectral | {
        "damage": damage,
        "duration_s": duration,
        "method": "rainflow",
        "rms_mpa": float(stress.std()) / MPA,
        "residue": residue or "half",
        "cycle_count": float(cycles.count.sum()),
    }


def _check_sampling(stress: Floats, sn: SNCurve) -> None:
    """Warn if the band-limited signal through the samples does notably more damage than they do."""
    start = max(int(np.argmax(np.abs(stress - stress.mean()))) - 100_000, 0)
    x = stress[start : start + 200_000]
    steps = np.diff(x)
    if len(x) < 32 or not steps.any() or (steps[1:] * steps[:-1] < 0).all():
        return  # A list of reversals has nothing between its samples.
    # A sine's steps have 2 sin(pi / samples per cycle) times its RMS.
    per_cycle = np.pi / np.arcsin(np.clip(steps.std() / x.std() / 2, 1e-9, 1))
    if per_cycle > 30:
        return
    mirrored = np.concatenate([x, x[-2:0:-1]])  # So that the ends join without a jump.
    fine = np.fft.irfft(np.fft.rfft(mirrored, norm="forward"), 8 * len(mirrored), norm="forward")
    counted, between = (rainflow(v).damage(sn) for v in (x, fine[: 8 * len(x) - 7]))
    if between > _NOTABLE * counted > 0:
        warn(
            f"With about {per_cycle:.1f} samples a cycle, peaks are missed: a smooth curve through "
            f"the samples has a life {between / counted:.2f} times shorter. Sample faster, or "
            "resample to 20 or more samples a cycle."
        )


def count(
    path: str | Path,
    *,
    residue: str = "half",
    column: str | None = None,
    out: str | Path | None = None,
) -> dict[str, Any]:
    """The rainflow cycles of a column of any unit or none, also written as CSV to `out`.

    Returns:
        `cycles`, each with `range`, `mean` and `count` in the column's own `unit`; `column`,
        `residue` and `warnings`.
    """
    residue = choose(residue, RESIDUES, "a residue rule")
    table = read_table(path)
    with collect_warnings(forward=True) as caveats:
        name = history.channel(table, None, column, None)
        values, unit = history.as_written(table, name)
        history.check_order(table, name)
    cycles = rainflow(values, residue)
    columns = {"range": cycles.range, "mean": cycles.mean, "count": cycles.count}
    if out is not None:
        suffix = f" [{unit}]" if unit else ""
        write_beside(path, out, {k + suffix * (k != "count"): v for k, v in columns.items()})
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    return {
        "column": name,
        "unit": unit,
        "residue": residue,
        "cycles": [dict(zip(columns, row, strict=True)) for row in rows],
        "warnings": caveats,
    }


def write_beside(source: str | Path, out: str | Path, columns: dict[str, Floats]) -> None:
    """Write a table of results whole, and never over the record that it came from."""
    if Path(out).is_dir():
        raise FefatError(f"{out} is a folder; give the name of a CSV file")
    if Path(out).exists() and Path(out).samefile(source):
        raise FefatError(f"{out} is the record itself; write the result to another file")
    with replacing(Path(out)) as scratch:
        write_csv(scratch, columns)
