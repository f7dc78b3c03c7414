"""The Y-shaped vibration fatigue specimen of Ogrinec et al. (2019).

Published: three arms of 10 x 10 mm at 120 degrees, a central hole, cast aluminium G-AlSi8Cu3, a
steel weight on each upper arm, motion along the stem, and a tested mode at 300, 330 or 402 Hz.
Assumed: every other length, the hole and fillet radii, the weights, and the elastic constants.

The stem stands on z = 0 and the arms lie in the x-z plane. The tested mode is the symmetric one
that motion along z excites; it is not the lowest.
"""

import math
from typing import Annotated, Any

import fefat

MM = Annotated[float, "mm"]
DEPENDS_ON: list[str] = []  # No other files, so meshes may be cached.

ALUMINIUM = fefat.Material(young=75e9, poisson=0.33, density=2710, region="specimen")
STEEL = fefat.Material(young=210e9, poisson=0.3, density=7850, region="weights")
TILT = math.radians(30)


def build(
    arm_length: MM = 60.0,
    stem_length: MM = 30.0,
    width: MM = 10.0,
    thickness: MM = 10.0,
    hole_diameter: MM = 8.0,
    fillet_radius: MM = 4.0,
    top_radius: MM = 7.0,
    weight_mass: Annotated[float, "g"] = 114.0,
    weight_length: MM = 24.0,
    mesh_size: MM = 4.0,
    fine_size: MM = 0.8,
) -> fefat.Model:
    """Mesh the specimen.

    Args:
        arm_length: From the centre to the end of an upper arm.
        stem_length: From the centre down to the clamp.
        width: Of each arm, in the plane of the Y.
        thickness: Of each arm, across that plane.
        hole_diameter: Of the central hole.
        fillet_radius: Between each upper arm and the stem: the fatigue zones.
        top_radius: Of the fillet between the upper arms.
        weight_mass: Of each weight, a square steel block bonded to the end of its arm.
        weight_length: Of each weight, along its arm.
        mesh_size: Of the cells in the arms.
        fine_size: Of the cells at the fillets and the hole.
    """
    if min(locals().values()) <= 0:
        raise fefat.FefatError("every dimension of the Y-sample must be above zero")
    # The fillets in turn after each arm, and how far out along the arms each one ends.
    radii = [top_radius, fillet_radius, fillet_radius]
    shoulders = [(width / 2 + radius) * math.tan(TILT) for radius in radii]
    side = math.sqrt(weight_mass / (STEEL.density * 1e-6) / weight_length)
    if hole_diameter / 2 > min(2 * s - r for s, r in zip(shoulders, radii, strict=True)) - 0.3:
        raise fefat.FefatError("the hole leaves no wall at the fillets")
    if min(arm_length, stem_length) < max(*shoulders, hole_diameter / 2) + 3:
        raise fefat.FefatError("the arms and the stem must reach past the fillets")
    if side < max(width, thickness) + 0.5:
        raise fefat.FefatError("the weights must be wider than the arms; shorten weight_length")

    def place(angle: float, along: float, across: float = 0.0, y: float = 0.0) -> list[float]:
        cos, sin = math.cos(angle), math.sin(angle)
        return [along * cos - across * sin, y, stem_length + along * sin + across * cos]

    arms = {TILT: arm_length, math.pi - TILT: arm_length, 1.5 * math.pi: stem_length}
    accelerometer = place(TILT, arm_length + weight_length)
    with fefat.gmsh_session() as gmsh:
        occ = gmsh.model.occ

        def point(angle: float, along: float, across: float = 0.0) -> int:
            return occ.addPoint(*place(angle, along, across, -thickness / 2))

        half, curves = width / 2, []
        outlines = [
            [(shoulders[k - 1], -half), (length, -half), (length, half), (shoulders[k], half)]
            for k, length in enumerate(arms.values())
        ]
        corners = [[point(a, *at) for at in ats] for a, ats in zip(arms, outlines, strict=True)]
        for k, angle in enumerate(arms):
            curves += [occ.addLine(*corners[k][i : i + 2]) for i in range(3)]
            centre = point(angle + 2 * TILT, 2 * shoulders[k])
            curves.append(occ.addCircleArc(corners[k][3], centre, corners[(k + 1) % 3][0]))
            occ.remove([(0, centre)])
        face = occ.addPlaneSurface([occ.addCurveLoop(curves)])
        body = [part for part in occ.extrude([(2, face)], 0, thickness, 0) if part[0] == 3]
        hole = occ.addCylinder(0, -thickness, stem_length, 0, 2 * thickness, 0, hole_diameter / 2)
        body, _ = occ.cut(body, [(3, hole)])

        weights = []
        for angle in (TILT, math.pi - TILT):
            block = occ.addBox(arm_length, -side / 2, -side / 2, weight_length, side, side)
            occ.rotate([(3, block)], 0, 0, 0, 0, -1, 0, angle)
            occ.translate([(3, block)], 0, 0, stem_length)
            weights.append((3, block))
        _, parts = occ.fragment(body, [*weights, (0, occ.addPoint(*accelerometer))])
        occ.synchronize()

        volumes = [part[0][1] for part in parts[:3]]
        gmsh.model.addPhysicalGroup(3, volumes[:1], name="specimen")
        gmsh.model.addPhysicalGroup(3, volumes[1:], name="weights")
        foot = gmsh.model.getEntitiesInBoundingBox(
            -width, -thickness, -1e-3, width, thickness, 1e-3, 2
        )
        gmsh.model.addPhysicalGroup(2, [tag for _, tag in foot], name="base")
        faces = [tag for _, tag in gmsh.model.getEntities(2)]
        round_faces = [tag for tag in faces if gmsh.model.getType(2, tag) != "Plane"]
        lower = [tag for tag in round_faces if abs(occ.getCenterOfMass(2, tag)[0]) > width / 4]
        gmsh.model.addPhysicalGroup(2, lower, name="fatigue_zone")
        _refine(gmsh, round_faces, fine_size, mesh_size, volumes[1:])
        mesh = fefat.mesh_from_gmsh("mm")

    points = {"accelerometer": [value * 1e-3 for value in accelerometer]}
    return fefat.Model(mesh, [ALUMINIUM, STEEL], base="base", points=points)


def _refine(gmsh: Any, faces: list[int], fine: float, coarse: float, weights: list[int]) -> None:
    """Cells of size `fine` on `faces`, growing to `coarse`, and to twice that in the weights."""
    field = gmsh.model.mesh.field
    distance, size = field.add("Distance"), field.add("Threshold")
    field.setNumbers(distance, "SurfacesList", faces)
    field.setNumber(distance, "Sampling", 40)
    for name, value in {
        "InField": distance,
        "SizeMin": fine,
        "SizeMax": 2 * coarse,
        "DistMin": fine / 2,
        "DistMax": fine / 2 + 2.5 * max(2 * coarse - fine, fine),
    }.items():
        field.setNumber(size, name, value)
    cap, smaller = field.add("Constant"), field.add("Min")
    field.setNumbers(
        cap, "VolumesList", [t for _, t in gmsh.model.getEntities(3) if t not in weights]
    )
    field.setNumber(cap, "VIn", coarse)
    field.setNumbers(smaller, "FieldsList", [size, cap])
    field.setAsBackgroundMesh(smaller)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    gmsh.option.setNumber("Mesh.MeshSizeFromPoints", 0)
