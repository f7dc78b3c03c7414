"""The blind-hole rivet joint of Česnik, Slavič and Boltežar (2016).

Published: an A95052 rivet, 11.5 mm high, in a 5.6 mm blind hole; a stainless strip of
2 x 20 x 60 mm; a weight of 19.1 g at 40 mm from the rivet; a pull length of 3 to 7.5 mm at constant
stem volume; a first mode at 265 to 300 Hz.
Assumed: all else, including how the free length follows from the pull length. The free lengths,
wall and the weight's shape were chosen so that the first mode spans the published range.

The rivet's axis is z, the underside of its head is z = 0, and the strip reaches along x. The
strip is bonded under the head's rim. The foot, where the stem has swollen into the hole, is the
base.
"""

import math
from dataclasses import replace
from typing import Annotated, Any

import numpy as np

import fefat

MM = Annotated[float, "mm"]
DEPENDS_ON: list[str] = []  # No other files, so meshes may be cached.

ALUMINIUM = fefat.Material(young=70.3e9, poisson=0.33, density=2680, region="rivet")
STAINLESS = fefat.Material(young=200e9, poisson=0.29, density=7900, region="strip")
STEEL = fefat.Material(young=210e9, poisson=0.3, density=7850, region="weight")

# In mm.
STEM_RADIUS, HOLE_RADIUS, HEAD_RADIUS, HEAD_HEIGHT = 2.6, 2.8, 5.25, 1.7
FLARE, FOOT = 0.8, 1.0  # Heights of the flare into the hole, and of the clamped part below it.
STRIP_HOLE_RADIUS, STRIP_OVERHANG, WEIGHT_DISTANCE, WEIGHT_RADIUS = 3.2, 10.5, 40.0, 9.0
FREE_LENGTHS = {3.0: 4.9, 7.5: 2.6}  # By pull length; linear in between.
MIDDLE_PULL = 5.25


def build(
    pull_length: MM = MIDDLE_PULL,
    wall: MM = 1.05,
    fillet_radius: MM = 0.3,
    strip_thickness: MM = 2.0,
    weight_mass: Annotated[float, "g"] = 19.1,
    mesh_size: MM = 5.0,
    fine_size: MM = 0.07,
    morph: bool = True,
) -> fefat.Model:
    """Mesh the joint.

    Args:
        pull_length: Of the mandrel. A longer pull leaves a shorter free stem with a thicker wall.
        wall: Of the stem at a pull length of 5.25 mm.
        fillet_radius: Between head and stem, where the crack starts.
        strip_thickness: Of the strip.
        weight_mass: Of the steel disc on the strip.
        mesh_size: Of the cells in the strip.
        fine_size: Of the cells in the fillet, in the plane of bending.
        morph: Whether to stretch the mesh of the middle pull length, or to draw this one.
    """
    if min(wall, fillet_radius, strip_thickness, weight_mass, mesh_size, fine_size) <= 0:
        raise fefat.FefatError("every dimension of the rivet joint must be above zero")
    if not 2 <= pull_length <= 7.9:
        raise fefat.FefatError("pull_length must be from 2 to 7.9 mm")
    if fillet_radius > 0.5 or strip_thickness > 2.3:
        raise fefat.FefatError("the fillet may be up to 0.5 mm, and the strip up to 2.3 mm thick")
    length, middle_length = _free_length(pull_length), _free_length(MIDDLE_PULL)
    middle_bore = STEM_RADIUS - wall
    bore_squared = STEM_RADIUS**2 - (STEM_RADIUS**2 - middle_bore**2) * middle_length / length
    if middle_bore < 0.3 or bore_squared < 0.3**2:
        raise fefat.FefatError("the wall is so thick that it closes the bore")
    bore = math.sqrt(bore_squared)
    if not morph:
        middle_length, middle_bore = length, bore

    weight_height = weight_mass / (STEEL.density * 1e-6) / (math.pi * WEIGHT_RADIUS**2)
    top = (WEIGHT_DISTANCE, 0.0, weight_height)
    with fefat.gmsh_session() as gmsh:
        occ = gmsh.model.occ
        rivet = _rivet(occ, middle_length, middle_bore, fillet_radius)
        strip = occ.addBox(-STRIP_OVERHANG, -10, -strip_thickness, 60, 20, strip_thickness)
        occ.cut([(3, strip)], [(3, occ.addCylinder(0, 0, -5, 0, 0, 9, STRIP_HOLE_RADIUS))])
        weight = occ.addCylinder(WEIGHT_DISTANCE, 0, 0, 0, 0, weight_height, WEIGHT_RADIUS)
        _, parts = occ.fragment(rivet, [(3, strip), (3, weight), (0, occ.addPoint(*top))])
        occ.synchronize()
        volumes = [part[0][1] for part in parts[:-1]]
        groups = {"rivet": volumes[:-2], "strip": volumes[-2:-1], "weight": volumes[-1:]}
        for name, members in groups.items():
            gmsh.model.addPhysicalGroup(3, members, name=name)

        def faces(radius: float, low: float, high: float) -> list[int]:
            box = (-radius, -radius, low - 0.01, radius, radius, high + 0.01)
            return [tag for _, tag in gmsh.model.getEntitiesInBoundingBox(*box, 2)]

        foot = faces(2 * HOLE_RADIUS, -middle_length - FOOT, -middle_length)
        gripped = [tag for tag in foot if gmsh.model.getBoundingBox(2, tag)[3] > HOLE_RADIUS - 0.1]
        gmsh.model.addPhysicalGroup(2, gripped, name="base")
        near = faces(HEAD_RADIUS - 0.5, -fillet_radius, 0)
        fillet = [tag for tag in near if gmsh.model.getType(2, tag) != "Plane"]
        gmsh.model.addPhysicalGroup(2, fillet, name="fillet")
        _refine(gmsh, fillet_radius, fine_size, mesh_size)
        mesh = fefat.mesh_from_gmsh("mm")

    if morph:
        mesh = _morph(mesh, (middle_length, length), (middle_bore, bore))
    points = {"accelerometer": [value * 1e-3 for value in top]}
    return fefat.Model(mesh, [ALUMINIUM, STAINLESS, STEEL], base="base", points=points)


def _free_length(pull_length: float) -> float:
    (short, longest), (long, shortest) = FREE_LENGTHS.items()
    return longest + (shortest - longest) * (pull_length - short) / (long - short)


def _rivet(occ: Any, length: float, bore: float, fillet: float) -> list[tuple[int, int]]:
    """Turn the rivet's outline, given as radius and z, about the z axis."""
    step = HOLE_RADIUS - STEM_RADIUS
    flare_radius = (FLARE**2 + step**2) / (2 * step)
    outline = [
        (bore, -length - FOOT),
        (HOLE_RADIUS, -length - FOOT),
        (HOLE_RADIUS, -length),
        (STEM_RADIUS, FLARE - length),
        (STEM_RADIUS, -fillet),
        (STEM_RADIUS + fillet, 0),
        (HEAD_RADIUS, 0),
        (HEAD_RADIUS, HEAD_HEIGHT),
        (bore, HEAD_HEIGHT),
    ]
    centres = {2: (STEM_RADIUS + flare_radius, FLARE - length), 4: (STEM_RADIUS + fillet, -fillet)}
    points = [occ.addPoint(radius, 0, z) for radius, z in outline]
    curves = []
    for i, (start, end) in enumerate(zip(points, points[1:] + points[:1], strict=True)):
        if i in centres:
            centre = occ.addPoint(centres[i][0], 0, centres[i][1])
            curves.append(occ.addCircleArc(start, centre, end))
            occ.remove([(0, centre)])
        else:
            curves.append(occ.addLine(start, end))
    section = [(2, occ.addPlaneSurface([occ.addCurveLoop(curves)]))]
    return [part for part in occ.revolve(section, 0, 0, 0, 0, 0, 1, 2 * math.pi) if part[0] == 3]


def _refine(gmsh: Any, fillet: float, fine: float, coarse: float) -> None:
    """Cells grow with distance from the fillet, and around it away from the plane of bending."""
    radius = "Sqrt(x^2 + y^2)"
    distance = f"Sqrt(({radius} - {STEM_RADIUS + 0.1 * fillet})^2 + (z + {fillet / 2})^2)"
    field = gmsh.model.mesh.field
    size = field.add("MathEval")
    at_fillet = f"{fine} * (1 + 0.8 * y^2)"
    in_stem = f"{0.3 * coarse} + 0.5 * Max({radius} - 3, 0)"
    field.setString(
        size, "F", f"Min({at_fillet} + 0.7 * Max({distance} - {fillet / 2}, 0), {in_stem})"
    )
    field.setAsBackgroundMesh(size)
    gmsh.option.setNumber("Mesh.MeshSizeMax", coarse)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    gmsh.option.setNumber("Mesh.MeshSizeFromPoints", 0)


def _morph(
    mesh: fefat.Mesh, lengths: tuple[float, float], bores: tuple[float, float]
) -> fefat.Mesh:
    """Stretch the stem from the first length and bore to the second.

    Every pull length then has the same cells, so frequency and stress change smoothly with it.
    Meshing each anew would add noise of a per cent in stress, which is 7 % in life.
    """
    nodes = mesh.nodes * 1e3
    rivet = mesh.nodes_in("rivet")
    radius = np.hypot(nodes[rivet, 0], nodes[rivet, 1])
    old, new = ([0, bore, STEM_RADIUS, 2 * HEAD_RADIUS] for bore in bores)
    nodes[rivet, :2] *= (np.interp(radius, old, new) / radius)[:, None]
    old, new = ([-length - 2 * FOOT, FLARE - length, -0.7, 2 * HEAD_HEIGHT] for length in lengths)
    lift = np.zeros(len(nodes))
    lift[rivet] = np.interp(nodes[rivet, 2], old, new) - nodes[rivet, 2]
    # Mid-side nodes follow their edges, or cells would fold where the stretch begins.
    cells = mesh.cells["tet10"]
    lift[cells[:, 4:]] = (
        lift[cells[:, [0, 1, 2, 0, 1, 2]]] + lift[cells[:, [1, 2, 0, 3, 3, 3]]]
    ) / 2
    nodes[:, 2] += lift
    return replace(mesh, nodes=nodes * 1e-3)
