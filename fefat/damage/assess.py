"""Damage of a sequence of loads over a whole mesh."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fefat.arrays import Floats, Ints, blocks
from fefat.damage.caveats import (
    check_coverage,
    warn_if_coarse,
    warn_if_early,
    warn_if_overlooked,
    warn_if_singular,
)
from fefat.damage.history import HistoryResponse
from fefat.damage.hot_spots import Spot, distinct_peaks
from fefat.damage.notch import averaged
from fefat.damage.options import Fatigue
from fefat.damage.random import RandomResponse, SineOnRandomResponse
from fefat.damage.response import Response
from fefat.damage.shock import ShockResponse
from fefat.damage.sine import SineResponse, SweepResponse
from fefat.damage.zones import Curves, zones
from fefat.dynamics.damping import Damping
from fefat.dynamics.growth import Growth
from fefat.errors import FefatError, warn
from fefat.fatigue.accumulation import block_damages
from fefat.fatigue.sn import SNCurve
from fefat.fe.mesh import Mesh
from fefat.fe.modal import ModalModel
from fefat.fe.topology import cell_size
from fefat.loads.load import Load
from fefat.units import format_duration

HOT_SPOTS = 5

RESPONSES: dict[str, type[Response]] = {
    "random": RandomResponse,
    "sine": SineResponse,
    "sweep": SweepResponse,
    "sine-on-random": SineOnRandomResponse,
    "shock": ShockResponse,
    "history": HistoryResponse,
}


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
    load_details: Sequence[Mapping[str, Any]]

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
        """At each node, in seconds."""
        return _life(self.duration, self.damage_field)


def _life(duration: float, damage: Floats) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        return duration / damage


def respond(
    modal: ModalModel, load: Load, damping: Damping, fatigue: Fatigue, fineness: float = 1.0
) -> Response:
    return RESPONSES[load.type](modal, load, damping, fatigue, fineness)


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
    check_coverage(modal, max(load.band[1] for load in loads), damping)
    modal = averaged(modal, fatigue.critical_distance)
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
        worst_rates, new = np.nanmax(stages.sum(axis=1), axis=1), np.nanmax(damages.sum(axis=0))
        if new > 0 and not worst_rates.all():
            life = format_duration(sum(load.duration for load in loads) / new)
            warn(
                f"Damage stops growing at about {growth.stages[0][np.argmin(worst_rates)]:.1f}, so "
                f"the unlimited life rests on the growth model alone. Without it: {life}."
            )
        damages = np.tensordot(growth.shares(worst_rates), stages, 1)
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
    if fatigue.critical_distance is None:
        warn_if_singular(modal, hot_spots)
    elif hot_spots:
        warn_if_coarse(modal.mesh, hot_spots[0], fatigue.critical_distance)
    if hot_spots and not growth:
        warn_if_early(hot_spots[0], [load.duration for load in loads])
    warn_if_overlooked(spot(int(nodes[np.argmax(rms)])), rms[~np.isnan(damage)].max(), modal.mesh)
    at_probes = {name: spot(probe_node(modal.mesh, name, at)) for name, at in probes.items()}
    worst = hot_spots[0] if hot_spots else None
    details = [r.details(worst.point, worst.sn) if worst and worst.sn else {} for r in responses]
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
        details,
    )


def evaluate_loads(responses: Sequence[Response], stresses: Floats, sn: SNCurve | None) -> Floats:
    """The damage that each load adds in its turn, and its RMS stress, (2, loads, places)."""
    result = np.stack([response.evaluate(stresses, sn) for response in responses], axis=1)
    rule = responses[0].fatigue.accumulation
    if sn is not None and rule != "miner":
        cycles = np.array([r.cycles for r in responses if isinstance(r, SineResponse)])
        if len(cycles) < len(responses):
            raise FefatError(f'accumulation = "{rule}" is for a sequence of sine dwells alone')
        amplitudes = sn.C * (result[0] / cycles[:, None]) ** (1 / sn.b)
        result[0] = block_damages(amplitudes, cycles, sn, rule)
    return result


def _evaluate(
    modal: ModalModel, responses: Sequence[Response], sn: SNCurve | None, points: Ints
) -> Floats:
    """Damage and RMS stress, (2, loads, points), without copying all the stress shapes."""
    result = np.empty((2, len(responses), len(points)))
    for part in blocks(len(points), 50_000):
        chosen = points[part]
        in_a_row = chosen[-1] - chosen[0] == len(chosen) - 1
        stresses = modal.stresses[slice(chosen[0], chosen[-1] + 1) if in_a_row else chosen]
        result[:, :, part] = evaluate_loads(responses, stresses, sn)
    if sn is not None and not np.isfinite(result).all():
        raise FefatError("the damage overflows; check the units of the load, the mesh and C")
    return result


def probe_node(mesh: Mesh, name: str, position: Sequence[float]) -> int:
    at = np.asarray(position, dtype=float)
    if at.shape != (3,) or not np.isfinite(at).all():
        raise FefatError(f'probe "{name}" needs three coordinates')
    node = mesh.nearest_node(at)
    if np.linalg.norm(mesh.nodes[node] - at) > cell_size(mesh, node) * 0.75:
        warn(
            f'Probe "{name}" at {mesh.describe(at)} lies off the mesh; the nearest node is at '
            f"{mesh.describe(mesh.nodes[node])}."
        )
    return node
