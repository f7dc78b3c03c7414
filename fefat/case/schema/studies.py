"""Keys of the studies."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import Field

from fefat.case.schema.values import Parsed, Probability, Section
from fefat.case.variables import ranges
from fefat.errors import FefatError


def _ranges(table: Any) -> Any:
    if not isinstance(table, dict):
        raise FefatError('expected a table such as { pull_length = ["3 mm", "7 mm"] }')
    return ranges(table)


Ranges = Annotated[Any, Parsed(_ranges, "table of [lowest, highest]", type="object")]
ModeNumber = Annotated[int, Field(ge=1)]


class FitSection(Section):
    """What `fefat fit` needs. Other commands ignore it."""

    specimens: str
    """The table of specimens and their lives."""
    region: str | None = None
    """The cell set in which the specimens cracked. Left out: the whole mesh."""
    update: Ranges = Field(default_factory=list)
    """Values to tune until the model has each specimen's frequency or transmissibility."""
    mode: ModeNumber | None = None
    """The tested mode's number at the middle of the ranges. Left out: by effective mass."""
    probe: str | None = None
    """Where transmissibilities were measured. Left out: the only probe or named point."""
    damping_growth: bool = False
    """Whether to fit `dynamics.damping_growth` as a third parameter."""
    survival: Probability = 0.9
    """The share of specimens that the second curve leaves unbroken."""
