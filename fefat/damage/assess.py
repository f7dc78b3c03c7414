"""Damage of a sequence of loads over a whole mesh."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fefat.arrays import Floats, Ints, blocks
from fefat.damage.hot_spots import distinct_peaks, singular_edge
from fefat.damage.random import RandomResponse
from fefat.damage.response import Fatigue, Response
from fefat.damage.zones import Curves, zones
from fefat.dynamics.damping import Damping, checked_damping
from fefat.dynamics.growth import Growth
from fefat.errors import FefatError, warn
from fefat.fatigue.sn import SNCurve
from fefat.fe.mesh import Mesh
from fefat.fe.modal import ModalModel
from fefat.fe.topology import neighbours
from fefat.loads.load import Load
from fefat.units import MPA

HOT_SPOTS = 5

RESPONSES: dict[str, Callable[[ModalModel, Any, Damping, Fatigue], Response]] = {
    "random": RandomResponse,
}


@dataclass(frozen=True, eq=False)
class Spot:
    """The results at one node: a hot spot or a probe.

    Attributes:
        node: Index into the mesh's nodes.
        position: In metres.
        damage: Of all loads; NaN in a region without an S-N curve.
        life: In seconds of the loads, repeated in their proportions.
        von_mises_rms: In Pa, the largest among the loads.
        acceleration_rms: Absolute, along x, y and z in m/s^2, the largest among the loads.
        load_damages: The damage of each load.
        sn: The curve that holds here.
        point: The stress point on the worse side of a material boundary.
    """

    node: int
    position: Floats
    damage: float
    life: float
    von_mises_rms: float
    acceleration_rms: Floats
    load_damages: Floats
    sn: SNCurve | None
    point: int


@dataclass(frozen=True, eq=False, repr=False)
class Assessment:
    """Fields over the nodes, hot spots (worst first) and probes (by name)."""

    modal: ModalModel
    loads: Sequence[Load]
    damping: Damping
    growth: Growth
    fatigue: Fatigue
    responses: Sequence[Response]
    damage_field: Floats
    von_mises_rms_field: Floats
    hot_spots: Sequence[Spot]
    probes: Mapping[str, Spot]

    @property
    def duration(self) -> float:
        """Of all loads, in seconds."""
        return sum(load.duration for load in self.loads)

    @property
    def damage(self) -> float:
        """Of all loads at the worst node. One is failure."""
        return self.hot_spots[0].damage if self.hot_spots else 0.0

    @property
    def life(self) -> float:
        """At the worst node, in seconds."""
        return self.hot_spots[0].life if self.hot_spots else math.inf

    @property
    def life_field(self) -> Floats:
        return _life(self.duration, self.damage_field)


def _life(duration: float, damage: Floats) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        return duration / damage


def respond(modal: ModalModel, load: Load, damping: Damping, fatigue: Fatigue) -> Response:
    return RESPONSES[load.type](modal, load, damping, fatigue)


def assess_loads(
    modal: ModalModel,
    loads: Sequence[Load],
    damping: Damping,
    sn: Curves,
    fatigue: Fatigue,
    probes: Mapping[str, Sequence[float]],
    growth: Growth,
) -> Assessment:
    """Run the loads one after another and add their damage by Miner's rule."""
    if not loads:
        raise FefatError("there is no load to assess")
    for note in modal.notes:
        warn(note)
    _check_coverage(modal, max(load.band[1] for load in loads), damping)
    responses = [respond(modal, load, damping, fatigue) for load in loads]
    found = zones(modal, sn)
    points = np.concatenate([members for _, members in found])
    zone = np.repeat(np.arange(len(found)), [len(members) for _, members in found])

    def evaluate(state: ModalModel, answers: Sequence[Response]) -> Floats:
        return np.concatenate([_evaluate(state, answers, *z) for z in found], axis=2)

    damages, rms = evaluate(modal, responses)
    if growth:
        stages = np.array(
            [
                evaluate(aged, [respond(aged, load, ratios, fatigue) for load in loads])[0]
                for aged, ratios in growth.states(modal, damping)
            ]
        )
        damages = np.tensordot(growth.shares(np.nanmax(stages.sum(axis=1), axis=1)), stages, 1)
    damage, rms = damages.sum(axis=0), rms.max(axis=0)

    # Each node reports the side of a boundary with more damage, or else with more stress.
    nodes = modal.stress_node[points]
    order = np.lexsort((rms, np.nan_to_num(damage, nan=-1.0), nodes))
    side = order[np.searchsorted(nodes[order], np.arange(len(modal.mesh.nodes)), "right") - 1]
    duration = sum(load.duration for load in loads)

    def spot(node: int) -> Spot:
        i = side[node]
        return Spot(
            node=node,
            position=modal.mesh.nodes[node],
            damage=float(damage[i]),
            life=float(_life(duration, damage[i])),
            von_mises_rms=float(rms[i]),
            acceleration_rms=np.max([r.acceleration_rms(node) for r in responses], axis=0),
            load_damages=damages[:, i],
            sn=found[zone[i]][0],
            point=int(points[i]),
        )

    hot_spots = [spot(node) for node in distinct_peaks(modal.mesh, damage[side], HOT_SPOTS)]
    _warn_if_singular(modal, hot_spots)
    _warn_if_overlooked(spot(int(nodes[np.argmax(rms)])), rms[~np.isnan(damage)].max(), modal.mesh)
    at_probes = {name: spot(probe_node(modal.mesh, name, at)) for name, at in probes.items()}
    return Assessment(
        modal,
        loads,
        damping,
        growth,
        fatigue,
        responses,
        damage[side],
        rms[side],
        hot_spots,
        at_probes,
    )


def _evaluate(
    modal: ModalModel, responses: Sequence[Response], sn: SNCurve | None, points: Ints
) -> Floats:
    """Damage and RMS stress, (2, loads, points), without copying all the stress shapes."""
    result = np.empty((2, len(responses), len(points)))
    for part in blocks(len(points), 50_000):
        chosen = points[part]
        in_a_row = chosen[-1] - chosen[0] == len(chosen) - 1
        stresses = modal.stresses[slice(chosen[0], chosen[-1] + 1) if in_a_row else chosen]
        for index, response in enumerate(responses):
            result[:, index, part] = response.evaluate(stresses, sn)
    if sn is not None and not np.isfinite(result).all():
        raise FefatError("the damage overflows; check the units of the load, the mesh and C")
    return result


def probe_node(mesh: Mesh, name: str, position: Sequence[float]) -> int:
    at = np.asarray(position, dtype=float)
    if at.shape != (3,) or not np.isfinite(at).all():
        raise FefatError(f'probe "{name}" needs three coordinates')
    node = mesh.nearest_node(at)
    cell_size = np.ptp(mesh.nodes[neighbours(mesh, node)], axis=0).max()
    if np.linalg.norm(mesh.nodes[node] - at) > cell_size / 2:
        warn(
            f'Probe "{name}" at {mesh.describe(at)} lies off the mesh; the nearest node is at '
            f"{mesh.describe(mesh.nodes[node])}."
        )
    return node


def _check_coverage(modal: ModalModel, max_frequency: float, damping: Damping) -> None:
    if modal.frequencies[-1] < max_frequency:
        warn(
            f"The highest of the {modal.mode_count} modes is at {modal.frequencies[-1]:.0f} Hz, "
            f"but the load reaches {max_frequency:g} Hz: resonances above it are missed. "
            "Use more modes."
        )
    ratios, excited = checked_damping(damping), (modal.frequencies <= max_frequency).sum()
    if np.ndim(damping) and len(ratios) < excited:
        raise FefatError(
            f"damping lists {len(ratios)} ratios, but {excited} modes lie below "
            f"{max_frequency:g} Hz; give one for each in order of frequency, "
            "or a single number for all"
        )
    if ratios.max() > 0.2:
        warn(f"Damping of {ratios.max():g} is {ratios.max():.0%} of critical, which is very high.")


def _warn_if_overlooked(highest: Spot, assessed_rms: float, mesh: Mesh) -> None:
    if highest.von_mises_rms > assessed_rms:
        warn(
            f"The highest stress, {highest.von_mises_rms / MPA:.3g} MPa RMS at "
            f"{mesh.describe(highest.position)}, is in a region without an S-N curve. The life is "
            f"that of the assessed regions, which reach {assessed_rms / MPA:.3g} MPa."
        )


def _warn_if_singular(modal: ModalModel, hot_spots: Sequence[Spot]) -> None:
    for rank, spot in enumerate(hot_spots, 1):
        edge = spot.damage > 0.1 * hot_spots[0].damage and singular_edge(modal, spot.node)
        if edge:
            warn(
                f"Hot spot {rank} at {modal.mesh.describe(spot.position)} touches {edge}, where "
                "stress can be singular: its life may fall with every refinement of the mesh."
            )
