"""Keys that describe the part: `[model]`, `[[material]]`, `[dynamics]` and `[[probe]]`."""

from __future__ import annotations

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from fefat.case.schema.fatigue import SNSection
from fefat.case.schema.values import (
    Coordinate,
    Density,
    Parsed,
    Ratio,
    Section,
    Stress,
    Vector,
    name_among,
    ratio,
    unit_of,
    validate,
)
from fefat.dynamics.damping import checked_damping
from fefat.dynamics.growth import Growth
from fefat.errors import FefatError
from fefat.fe.model import Plane
from fefat.fe.solve import MAX_MODES


class PlaneSection(Section):
    plane: Annotated[str, name_among("xyz", "an axis")]
    at: Coordinate


def _base(value: Any) -> list[str] | Plane:
    if isinstance(value, dict):
        section = validate(PlaneSection, value)
        return Plane(section.plane, section.at)
    names = value if isinstance(value, list) else [value]
    if not all(isinstance(name, str) for name in names):
        raise FefatError('expected a set name, a list of names, or { plane = "z", at = "0 mm" }')
    return names


def _damping(value: Any) -> float | list[float]:
    ratios = [ratio(item) for item in value] if isinstance(value, list) else ratio(value)
    checked_damping(ratios)
    return ratios


Base = Annotated[Any, Parsed(_base, "name, names or plane", type=["string", "array", "object"])]
Damping = Annotated[Any, Parsed(_damping, "ratio or ratios", type=["number", "string", "array"])]


class ModelSection(Section):
    """Where the part comes from, and where the shaker holds it."""

    mesh: str | None = None
    """A mesh file."""
    script: str | None = None
    """A Python file whose `build()` returns a `fefat.Model`. It is executed."""
    parameters: dict[str, Any] = Field(default_factory=dict)
    """Arguments for the script's `build()`."""
    length_unit: Annotated[str, unit_of("length")] | None = None
    """Of the mesh file, and of positions in the case and its results. A script has its own."""
    base: Base | None = None
    """What is fixed to the shaker: a set, several, or `{ plane = "z", at = "0 mm" }`."""
    engine: Annotated[str, name_among(["auto", "sfepy", "numpy"], "an engine")] = "auto"
    """What assembles the matrices; `auto` is SfePy wherever it is installed."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        source = self.one_of("mesh", "script")
        if source != "script" and self.parameters:
            raise FefatError("parameters need a script")
        if source == "mesh" and self.length_unit is None:
            raise FefatError('length_unit is missing; give the unit of the mesh file, such as "mm"')
        return self


class MaterialSection(Section):
    """Elastic constants, an S-N curve, or both. On a script's model, it overrides what it gives."""

    region: str | None = None
    """A cell set. Left out: every cell that no other entry names."""
    young: Stress | None = None
    """Young's modulus."""
    poisson: Annotated[float, Field(gt=-1, lt=0.5)] | None = None
    """Poisson's ratio."""
    density: Density | None = None
    """Mass per volume."""
    sn: SNSection | None = None
    """The S-N curve. Left out: the region is not assessed."""
    ultimate_strength: Stress | None = None
    """For Goodman's and Gerber's mean stress rules. It belongs in the entry that has `sn`."""
    yield_strength: Stress | None = None
    """Likewise for Soderberg's rule, and for a warning when the stress passes it."""
    mean_sensitivity: Annotated[float, Field(ge=0, lt=1)] | None = None
    """Likewise the M of the FKM rule."""

    @property
    def strengths(self) -> dict[str, Any]:
        names = self.given("ultimate_strength", "yield_strength", "mean_sensitivity")
        return {name: getattr(self, name) for name in names}


class DynamicsSection(Section):
    """The modes as mounted."""

    damping: Damping
    """Ratio of critical, such as `0.02` or `"2 %"`; or a list, with one for each mode in order
    of frequency up to the top of the loads' band. The last serves any modes above."""
    modes: Annotated[int, Field(ge=1, le=MAX_MODES)] | None = None
    """How many to keep. Left out: chosen from the loads' band."""
    damping_growth: Ratio = 0.0
    """Damping that is added by the time of failure, in step with the hot spot's damage."""
    frequency_drift: Ratio = 0.0
    """Likewise the relative change of the natural frequencies, such as `"-5 %"`."""

    @property
    def growth(self) -> Growth:
        return Growth(self.damping_growth, self.frequency_drift)

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        _ = self.growth
        return self


class ProbeSection(Section):
    """A place to report, read at the nearest node."""

    name: Annotated[str, Field(min_length=1)]
    """Its name in the results."""
    at: Vector
    """Its position in `length_unit`."""
