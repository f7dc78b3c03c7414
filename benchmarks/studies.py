"""Studies against the single runs that they stand for."""

from collections.abc import Iterator
from pathlib import Path

from harness import Row, command_seconds
from parts import ROOT

CASES = ROOT / "cases"


def rivet_fit(folder: Path) -> Iterator[Row]:
    run = command_seconds(
        "run", CASES / "rivet_random.toml", "--no-report", folder=folder, cold=True
    )
    fit = command_seconds("fit", CASES / "rivet_fit.toml", folder=folder, cold=True, repeats=2)
    detail = f"{fit:.1f} s; one cold run {run:.1f} s"
    yield Row("Cold fit of 16 rivets", detail, fit / run, 10, "runs", at_most=True)
    for name in ("rivet_fit", "rivet_fit_damping_growth"):
        again = command_seconds("fit", CASES / f"{name}.toml", folder=folder, cold=False)
        detail = f"{again / run:.2f} of a cold run"
        yield Row(f"Refit from cache, `{name}`", detail, again, 5, "s", at_most=True)
