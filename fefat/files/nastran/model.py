"""The materials and supports of a Nastran deck."""

from __future__ import annotations

import re

from fefat.errors import FefatError, warn
from fefat.files.deck import Section, Support
from fefat.files.nastran.cards import Card
from fefat.files.nastran.mesh import Bulk, axes_of, members_of

_SELECTION = re.compile(r"\s*SPC\s*=?\s*(\d{1,18})\s*", re.I)


class NastranDeck(Bulk):
    def _by_number(self, pattern: str) -> dict[int, list[Card]]:
        found: dict[int, list[Card]] = {}
        for name, cards in self.cards.items():
            for card in cards if re.fullmatch(pattern, name) else ():
                found.setdefault(card.integer(0), []).append(card)
        return found

    def sections(self) -> list[Section]:
        properties = self._by_number("PSOLID|PLSOLID|PCOMPS")
        materials = self._by_number(r"MAT(?![45]$|T[45]$|FAT|FTG)\w+")  # Not heat or fatigue data.
        weight, sections = self._mass_factor(), []
        for number, cells in self.properties.items():
            solid = _single(properties.get(number, []), "PSOLID", number, self.elements[cells[0]])
            if solid.text(6) not in ("", "SMECH"):
                raise solid.error(f"is of the kind {solid.text(6)[:20]}; use a structural solid")
            cards = materials.get(solid.integer(1), [])
            for card in cards:
                if card.name == "MATS1":
                    warn(f"{self.source}: {card.where} is not used; the material is linear elastic")
            linear = [card for card in cards if card.name != "MATS1"]
            card = _single(linear, "MAT1", solid.integer(1), solid)
            if not card.real(4):
                raise card.error("has no density; fill in RHO")
            young, poisson = self._elastic(card)
            name = f"MAT1_{card.integer(0)}"
            sections.append(Section(name, card.where, young, poisson, card.real(4) * weight, cells))
        return sections

    def _elastic(self, card: Card) -> tuple[float, float]:
        """Any two of E, G and NU give the third, by E = 2 (1 + NU) G."""
        young, shear, poisson = card.real(1), card.real(2), card.real(3)
        if bool(young) + bool(shear) + bool(card.text(3)) < 2:
            raise card.error("needs two of E, G and NU")
        if not card.text(3):
            return young, young / (2 * shear) - 1
        implied = 2 * (1 + poisson) * shear
        if young and shear and abs(implied / young - 1) > 0.01:
            warn(f"{self.source}: {card.where} has a G that does not fit E and NU, and is not used")
        return young or implied, poisson

    def _mass_factor(self) -> float:
        """PARAM WTMASS, which turns weight densities into mass. Control lines overrule the bulk."""
        control = [
            Card("PARAM", words[1:], line)
            for line in self.control
            if (words := line.text.upper().replace(",", " ").split())[:2] == ["PARAM", "WTMASS"]
        ]
        cards = control or [card for card in self.cards["PARAM"] if card.text(0) == "WTMASS"]
        for card in cards:
            if card.real(1) <= 0 or card.real(1) != cards[0].real(1):
                raise card.error("needs one value above zero for the whole deck")
        return cards[0].real(1) if cards else 1.0

    def supports(self) -> dict[str, list[Support]]:
        """The sets that the case control selects, or else all, each with the GRID PS fields."""
        chosen = {}
        for line in self.control:
            if match := _SELECTION.fullmatch(line.text):
                number = int(match[1])
                if number not in self.constraints:
                    raise FefatError(f"{line.where}: SPC = {number} names no set of the deck")
                chosen[f"SPC_{number} ({line.where})"] = self.constraints[number]
        if not chosen:
            joined = {number for card in self.cards["SPCADD"] for number in members_of(card)}
            chosen = {
                f"SPC_{number} ({supports[0].where})": supports
                for number, supports in self.constraints.items()
                if number not in joined
            }
            if self.control and len(chosen) == 1:
                warn(f"{self.source}: no SPC = selects a set, so the only one is taken as the base")
        for card in self.cards["SPCD"][:1]:
            warn(f"{self.source}: {card.where} is not used; the base moves as the case's load says")
        permanent = self._permanent()
        return {name: permanent + own for name, own in chosen.items()} or {"the deck": permanent}

    def _permanent(self) -> list[Support]:
        supports, defaults = [], self.cards["GRDSET"]
        for grid in self.cards["GRID"]:
            card = grid if grid.text(6) or not defaults else defaults[0]
            if card.text(6) and (axes := axes_of(card, 6)):
                supports.append(Support(card.where, self.grids.find(grid, [grid.integer(0)]), axes))
        return supports


def _single(cards: list[Card], name: str, number: int, user: Card) -> Card:
    """The one card of this number, which must be of this name."""
    if not cards:
        raise user.error(f"names the {name} {number}, which is not defined; add it")
    for card in cards:
        if card.name != name:
            raise card.error("is not supported; use a PSOLID with a constant, isotropic MAT1")
        if card.fields != cards[0].fields:
            raise card.error("is defined twice; renumber it")
    return cards[0]
