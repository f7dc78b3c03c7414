"""The materials and supports of an Abaqus or CalculiX deck."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from fefat.errors import listing, warn
from fefat.files.deck import Section, Support
from fefat.files.inp.cards import Card, read_cards
from fefat.files.inp.mesh import build_mesh
from fefat.files.inp.sets import Scope

_OTHER_LAWS = {"HYPERELASTIC", "HYPERFOAM", "USERMATERIAL", "DEFORMATIONPLASTICITY"}
_UNUSED = {"PLASTIC", "CREEP", "VISCOELASTIC", "DAMPING"}
_NAMED_SUPPORTS = {
    "ENCASTRE": (1, 2, 3),
    "PINNED": (1, 2, 3),
    "XSYMM": (1,),
    "YSYMM": (2,),
    "ZSYMM": (3,),
    "XASYMM": (2, 3),
    "YASYMM": (1, 3),
    "ZASYMM": (1, 2),
}


class InpDeck:
    def __init__(self, path: Path) -> None:
        self._source = path.name
        self.mesh, self._cards = build_mesh(read_cards(path), path.name)

    def sections(self) -> list[Section]:
        materials: dict[str, list[Card]] = {}
        options: list[Card] = []
        for card, _ in self._cards:
            if card.keyword == "MATERIAL":
                name = card.require("NAME")
                if name.casefold() in materials:
                    raise card.error(f'"{name}" is defined twice; rename one')
                options = materials[name.casefold()] = [card]
            elif card.keyword in {"ELASTIC", "DENSITY"} | _OTHER_LAWS | _UNUSED:
                options.append(card)
        sections = []
        for card, scope in self._cards:
            if card.keyword == "SOLIDSECTION":
                name = card.require("MATERIAL")
                if name.casefold() not in materials:
                    raise card.error(f'names the material "{name}"; define one of that name')
                head, *options = materials[name.casefold()]
                name = head.require("NAME")
                where = f'{head.line.where}: *MATERIAL "{name}"'
                cells = scope.elements.members([(card.require("ELSET"), card.line)])
                sections.append(Section(name, where, *self._constants(head, options), cells))
        return sections

    def _constants(self, head: Card, options: list[Card]) -> tuple[float, float, float]:
        for card in options:
            if card.keyword in _OTHER_LAWS:
                raise card.error("is not supported; use an isotropic *ELASTIC")
            if card.keyword in _UNUSED:
                warn(
                    f"{self._source}: {card.line.where}: {card.title} is not used; the material "
                    "is linear elastic, with the damping of the case"
                )
        young, poisson = _values(head, options, "ELASTIC", 2)
        return young, poisson, _values(head, options, "DENSITY", 1)[0]

    def supports(self) -> dict[str, list[Support]]:
        """Those of the frequency steps, or else of all steps. A step inherits from the last."""
        active: list[Support] = []
        steps: dict[str, list[Support]] = {}
        modal: list[str] = []
        step, renewed = "", False
        for card, scope in self._cards:
            if card.keyword == "STEP":
                step, renewed = f"the *STEP on {card.line.where}", False
                active = steps[step] = list(active)
            elif card.keyword == "FREQUENCY" and step:
                modal.append(step)
            elif card.keyword == "BOUNDARY":
                card.allow("OP", "TYPE", "AMPLITUDE", "FIXED")
                if card.parameters.get("OP", "").upper() == "NEW" and step and not renewed:
                    active.clear()
                    renewed = True
                active.extend(_supports(card, scope))
        return {step: steps[step] for step in modal} or steps or {"the deck": active}


def _values(head: Card, options: list[Card], keyword: str, count: int) -> list[float]:
    """The constants on the single data line of a material's option. A temperature may follow."""
    cards = [card for card in options if card.keyword == keyword]
    if len(cards) != 1:
        raise head.error(f'"{head.require("NAME")}" needs one *{keyword}, and has {len(cards)}')
    card = cards[0]
    card.allow("TYPE", "MODULI")
    kind = card.parameters.get("TYPE", "ISO").upper()
    if kind not in ("ISO", "ISOTROPIC"):
        raise card.error(f"of TYPE={kind[:40]} is not supported; use isotropic constants")
    if len(card.data) > 1:
        raise card.error("depends on temperature; keep only the line for that of the test")
    values = [line.real(text) for line in card.data for text in line.fields()]
    if len(values) not in (count, count + 1):
        wanted = "Young's modulus and Poisson's ratio" if count == 2 else "the density"
        raise card.error(f"needs a line with {wanted}, written with decimal points")
    return values[:count]


def _supports(card: Card, scope: Scope) -> Iterator[Support]:
    for line in card.data:
        target, first, last, value, *_ = *line.fields(), "", "", ""
        axes: tuple[int, ...] | None = _NAMED_SUPPORTS.get(first.upper())
        if axes is None:
            if not first.isdecimal():
                raise line.error(f"*BOUNDARY needs a direction or {listing(_NAMED_SUPPORTS)}")
            low, high = line.label(first), line.label(last or first)
            axes = tuple(axis for axis in (1, 2, 3) if low <= axis <= max(low, high))
        nodes = scope.nodes.members([(target, line)])
        yield Support(f"{line.where}: *BOUNDARY", nodes, axes, line.real(value))
