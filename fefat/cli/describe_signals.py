"""The results of `life`, `count` and `identify` as a person reads them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from fefat.cli.describe import describe_methods
from fefat.cli.terminal import heading, table
from fefat.units import format_duration

_RANGES_SHOWN = 20
_FIGURES = {
    "frequency_hz": "Frequency         {:.5g} Hz",
    "damping": "Damping           {:.3g} of critical",
    "stress_per_displacement_mpa_mm": "Stress factor     {:.4g} MPa per mm relative to the base",
    "initial_frequency_hz": "First frequency   {:.5g} Hz",
    "sample_rate_hz": "Sample rate       {:.6g} Hz",
    "mean": "Mean              {:.4g} {unit}",
    "rms": "RMS about mean    {:.4g} {unit}",
    "rms_mpa": "RMS about mean    {:.4g} MPa",
    "kurtosis": "Kurtosis          {:.2f} (Gaussian: 3)",
    "non_stationarity": "Non-stationarity  {:.2f} (stationary: about 1)",
    "cycle_count": "Cycles            {:,.1f}",
}


def _figures(result: Mapping[str, Any]) -> None:
    for key, line in _FIGURES.items():
        if math.isfinite(result.get(key, math.nan)):
            print(line.format(result[key], unit=result.get("unit") or "").rstrip())


def describe_life(result: Mapping[str, Any]) -> None:
    residue = f', residue rule "{result["residue"]}"' if "residue" in result else ""
    print(f"Method            {result['method']}{residue}")
    _figures(result)
    print(f"Damage            {result['damage']:.4g} in {format_duration(result['duration_s'])}")
    if "methods" in result:
        describe_methods("Method", result["methods"])
        print()
    heading(f"Life {format_duration(result['life_s'])}")


def describe_count(result: Mapping[str, Any]) -> None:
    counts: dict[float, float] = {}
    for cycle in result["cycles"]:
        size = float(f"{cycle['range']:.6g}")
        counts[size] = counts.get(size, 0) + cycle["count"]
    total = sum(counts.values())
    heading(f'{result["column"]}: {total:,.1f} cycles, residue rule "{result["residue"]}"')
    if not counts:
        return
    unit = f" [{result['unit']}]" if result["unit"] else ""
    rows = [(f"{size:g}", counts[size]) for size in sorted(counts, reverse=True)]
    if len(rows) > _RANGES_SHOWN:
        rows = _classes(counts)
    table([f"Range{unit}", "Cycles"], ((label, f"{n:,.1f}") for label, n in rows))
    print(f"\nThe largest range is {max(counts):g} {result['unit'] or ''}".rstrip())


def _classes(counts: Mapping[float, float]) -> list[tuple[str, float]]:
    """Counts in classes of a round width, the largest first."""
    least = max(counts) / _RANGES_SHOWN
    decade = 10.0 ** math.floor(math.log10(least))
    width = next(step * decade for step in (1, 2, 5, 10) if step * decade >= least)
    sums = [0.0] * math.ceil(max(counts) / width)
    for size, cycles in counts.items():
        sums[max(math.ceil(size / width - 1e-9) - 1, 0)] += cycles
    return [(f"{i * width:g} to {(i + 1) * width:g}", n) for i, n in enumerate(sums)][::-1]


def describe_identify(result: Mapping[str, Any]) -> None:
    title = result["record"].replace("frequency-", "frequency ").capitalize()
    if "column" in result:
        title += f": {result['column']}, {format_duration(result['duration_s'])}"
    heading(title)
    _figures(result)
    if (failure := result.get("failure_time_s")) is not None:
        print(f"Fallen by 2 % at  {failure:.6g} s ({format_duration(failure)})")
    elif "failure_time_s" in result:
        print("The frequency never falls by 2 %.")
