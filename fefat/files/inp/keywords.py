"""Which keywords and element types can be read, passed over, or must be refused."""

from __future__ import annotations

import re

from fefat.errors import suggestion
from fefat.files.inp.cards import Card
from fefat.files.raw_mesh import SKIN, SOLIDS


def _keywords(text: str) -> dict[str, str]:
    """From keywords in the form of `Card.keyword` to their usual spelling."""
    return {"".join(name.split()): f"*{' '.join(name.split())}" for name in text.split(",")}


_READ = _keywords(
    """NODE, ELEMENT, NSET, ELSET, SURFACE, SOLID SECTION, PART, END PART, ASSEMBLY, END ASSEMBLY,
    INSTANCE, END INSTANCE, STEP, END STEP, INCLUDE"""
)

# These leave the mesh as it is. Contact properties do nothing without a pair.
_PASSED_OVER = _keywords(
    """HEADING, PREPRINT, PARAMETER, RESTART, PHYSICAL CONSTANTS, FILE FORMAT, UNIT SYSTEM,
    MATERIAL, ELASTIC, DENSITY, DAMPING, PLASTIC, CYCLIC HARDENING, DEFORMATION PLASTICITY, CREEP,
    RATE DEPENDENT, POTENTIAL, HYPERELASTIC, HYPERFOAM, VISCOELASTIC, UNIAXIAL TEST DATA,
    BIAXIAL TEST DATA, PLANAR TEST DATA, VOLUMETRIC TEST DATA, DAMAGE INITIATION, DAMAGE EVOLUTION,
    EXPANSION, CONDUCTIVITY, SPECIFIC HEAT, LATENT HEAT, INELASTIC HEAT FRACTION, USER MATERIAL,
    ELECTRICAL CONDUCTIVITY, MAGNETIC PERMEABILITY, DEPVAR, USER OUTPUT VARIABLES, ORIENTATION,
    DISTRIBUTION, DISTRIBUTION TABLE, SECTION CONTROLS, HOURGLASS STIFFNESS, TRANSFORM, BOUNDARY,
    AMPLITUDE, TIME POINTS, INITIAL CONDITIONS, PSD-DEFINITION, SPECTRUM, FILTER,
    SURFACE INTERACTION, SURFACE BEHAVIOR, FRICTION, GAP CONDUCTANCE, CONSTRAINT CONTROLS,
    DESIGN VARIABLES, NODE PRINT, NODE FILE, EL PRINT, EL FILE"""
)

_NOT_MODELLED = {
    keyword: reason
    for reason, text in {
        "only solid cells are modelled; mesh that part as a solid": """SHELL SECTION,
            SHELL GENERAL SECTION, MEMBRANE SECTION, SURFACE SECTION, BEAM SECTION,
            BEAM GENERAL SECTION, FRAME SECTION, COHESIVE SECTION, GASKET SECTION, FLUID SECTION,
            USER SECTION, USER ELEMENT, REBAR, REBAR LAYER, SPRING, DASHPOT, GAP, FOUNDATION,
            CONNECTOR SECTION, CONNECTOR BEHAVIOR, MATRIX INPUT, MATRIX ASSEMBLE""",
        "the mass would be lost; take it out of the deck and model it another way": """MASS,
            ROTARY INERTIA, NONSTRUCTURAL MASS, MASS ADJUST""",
        "parts are joined only by the nodes that they share; mesh them as one": """TIE, CONTACT,
            CONTACT PAIR, CONTACT INCLUSIONS, EQUATION, MPC, COUPLING, KINEMATIC, DISTRIBUTING,
            KINEMATIC COUPLING, DISTRIBUTING COUPLING, SHELL TO SOLID COUPLING, RIGID BODY,
            EMBEDDED ELEMENT, FASTENER, PRE-TENSION SECTION""",
        "export the mesh with every node and element written out, in global coordinates": """SYSTEM,
            NGEN, NFILL, NCOPY, NMAP, ELGEN, ELCOPY, IMPERFECTION, IMPORT, ADJUST""",
        "export the whole part, and only what is to be analysed": """CYCLIC SYMMETRY MODEL,
            SYMMETRIC MODEL GENERATION, SUBMODEL, MODEL CHANGE, CHANGE SOLID SECTION,
            DISPLAY BODY""",
    }.items()
    for keyword in _keywords(text)
}

_SOLID_TYPE = re.compile(r"C3D(4|6|8|10|15|20|27)[RIHMST]*")
_SOLID_KINDS = {
    4: "tet4",
    6: "wedge6",
    8: "hex8",
    10: "tet10",
    15: "wedge15",
    20: "hex20",
    27: "hex20",
}
# The types under which meshers export the faces and edges of a solid.
_SKIN_TYPE = re.compile(r"(?:CPS|CPE|CAX|S|DS|M3D|SFM3D|R3D|T[23]D)([234689])[A-Z]*5?")
_OTHER_SKINS = {"STRI3": 3, "STRI65": 6, "B21": 2, "B22": 3, "B31": 2, "B32": 3, "B33": 2}


def check_keywords(cards: list[Card]) -> None:
    """Refuse what would change stiffness, mass or geometry, and what is not known not to."""
    known = _READ | _PASSED_OVER
    in_step = False
    for card in cards:
        in_step = card.keyword == "STEP" or (in_step and card.keyword != "ENDSTEP")
        if card.keyword == "SYSTEM" and not card.data:  # It only returns to global coordinates.
            continue
        if card.keyword in _NOT_MODELLED:
            raise card.error(f"is not supported: {_NOT_MODELLED[card.keyword]}")
        if card.keyword not in known and not in_step:
            raise card.error(
                f"is not a known keyword{suggestion(card.title, known.values())}; if it changes "
                "neither stiffness, mass nor geometry, take it out of the deck"
            )


def element_type(card: Card) -> tuple[str, int]:
    """The kind of the cells of an *ELEMENT card, and their number of nodes."""
    name = card.require("TYPE").upper()
    if match := _SOLID_TYPE.fullmatch(name):
        return _SOLID_KINDS[int(match[1])], int(match[1])
    if count := _OTHER_SKINS.get(name.rstrip("RH")):
        return SKIN, count
    if match := _SKIN_TYPE.fullmatch(name):
        return SKIN, int(match[1])
    shape = " (pyramids)" if name.startswith(("C3D5", "C3D13")) else ""
    raise card.error(
        f"of TYPE={name[:40]}{shape} is not supported; mesh with {SOLIDS} "
        "(C3D4, C3D10, C3D8, C3D20, C3D6, C3D15)"
    )
