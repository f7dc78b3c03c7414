"""Which Nastran cards can be read, passed over, or must be refused."""

from __future__ import annotations

import re

from fefat.errors import suggestion
from fefat.files.inp.cards import Line
from fefat.files.nastran.cards import Card
from fefat.files.raw_mesh import SOLIDS

_READ = """GRID GRDSET CORD1R CORD1C CORD1S CORD2R CORD2C CORD2S CTETRA CHEXA CPENTA PSOLID SET1 SPC
    SPC1 SPCADD PARAM"""

# Loads, output and solver settings. Properties, materials, matrices and contact surfaces do
# nothing until an element or a control line uses them.
_PASSED_OVER = re.compile(
    r"""(MAT|TAB|FREQ|EIG|PLOAD|FORCE|MOMENT|TEMP|[RT]LOAD|RAND|ACCEL|RFORCE|TSTEP|NL|DMI)\w*
    |P(SHELL|COMP[GS]?|LSOLID|BARL?|BEAML?|ROD|TUBE|SHEAR|BUSH|ELAS|DAMP|MASS|GAP|WELD|FAST)
    |LOAD|DLOAD|LSEQ|SLOAD|DAREA|DELAY|DPHASE|GRAV|SPCD|PLOTEL|SET3|USET1?|DTI|MDLPRM|ECHO(ON|OFF)
    |BSURFS?|BCPROPS?|DESVAR|DRESP\d|DCONSTR|DCONADD|DOPTPRM|DEQATN|DTABLE""",
    re.X,
)
_NOT_MODELLED = {
    r"C(QUAD|TRIA|SHEAR|BAR|BEAM|BEND|ROD|ONROD|TUBE|ELAS|BUSH|DAMP|VISC)\w*|GENEL": (
        "only solid cells are modelled; mesh that part as a solid"
    ),
    r"CONM\d|CMASS\d|NSM\w*": (
        "the mass would be lost; take it out of the deck and model it another way"
    ),
    r"R(BE|BAR|ROD|TRPLT|SPLINE|JOINT|SSCON)\w*|MPC\w*|B(C|G|OLT)\w*|C(GAP|WELD|FAST|SEAM)": (
        "parts are joined only by the nodes that they share; mesh them as one"
    ),
    r"CPYRA\w*": f"it is a pyramid; mesh with {SOLIDS}",
}
_ADDS_MATRIX = re.compile(r"\s*([KMB]2(GG|PP)|K42GG)\s*=", re.I)


def check_names(control: list[Line], cards: dict[str, list[Card]]) -> None:
    """Refuse what would change stiffness, mass or geometry, and what is not known not to."""
    for line in control:
        if match := _ADDS_MATRIX.match(line.text):
            raise line.error(f"{match[1]} adds a matrix, but only solid cells are modelled")
    known = _READ.split()
    for name, (card, *_) in cards.items():
        if name in known or _PASSED_OVER.fullmatch(name):
            continue
        for pattern, reason in _NOT_MODELLED.items():
            if re.fullmatch(pattern, name):
                raise card.error(f"is not supported: {reason}")
        raise card.error(
            f"is not a known Nastran bulk card{suggestion(name, known)}; if it changes neither "
            "stiffness, mass nor geometry, take it out of the deck"
        )
