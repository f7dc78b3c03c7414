"""Reading a case file, and running it."""

from __future__ import annotations

import functools
import logging
import tomllib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fefat.case.files import CaseFiles
from fefat.case.part import build_curves, build_model
from fefat.case.result import Result, assess
from fefat.case.schema.case import CaseSection
from fefat.case.schema.values import validate
from fefat.case.solving import solve_modes
from fefat.case.variables import Variable, with_values
from fefat.damage.assess import probe_node
from fefat.damage.zones import Curves, curve_cells
from fefat.errors import FefatError, collect_warnings, located
from fefat.fe.assembly import pick_engine
from fefat.fe.modal import ModalModel
from fefat.fe.model import Model
from fefat.fe.solid import Solid
from fefat.files.text import read_text
from fefat.loads.load import Load

log = logging.getLogger("fefat")


class Case:
    """The content of a case file. Each stage is made on first use, the cheap ones first."""

    def __init__(self, data: dict[str, Any], files: CaseFiles, name: str, cache: bool) -> None:
        self.data, self.files, self.name, self.cache = data, files, name, cache
        self.keys = validate(CaseSection, data)

    @classmethod
    def read(cls, path: str | Path, cache: bool = True) -> Case:
        path = Path(path)
        text = read_text(path)
        files = CaseFiles(path.parent)
        files.find(path.name)
        with located(path):
            try:
                return cls(tomllib.loads(text), files, path.stem, cache)
            except tomllib.TOMLDecodeError as error:
                raise FefatError(f"this is not valid TOML: {error}") from None

    def varied(self, variables: Sequence[Variable], values: Sequence[float]) -> Case:
        return Case(with_values(self.data, variables, values), self.files, self.name, self.cache)

    @property
    def title(self) -> str:
        return self.keys.title or self.name

    @functools.cached_property
    def loads(self) -> list[Load]:
        loads = []
        for number, section in enumerate(self.keys.load, 1):
            with located(f"load[{number}]"):
                loads.append(section.build(self.files).scaled(section.level))
        return loads

    @functools.cached_property
    def model(self) -> Model:
        return build_model(self.keys, self.files, self.cache)

    @functools.cached_property
    def curves(self) -> Curves:
        curves = build_curves(self.keys.material, self.keys.model.mesh is None)
        self.model.cell_materials(self.model.mesh)
        curve_cells(self.model.mesh, curves)
        return curves

    @property
    def probes(self) -> dict[str, Any]:
        """The script's named points and the case's probes, in metres."""
        scale = self.model.mesh.scale
        return {**self.model.points, **{p.name: np.array(p.at) * scale for p in self.keys.probe}}

    @functools.cached_property
    def modal(self) -> ModalModel:
        return solve_modes(
            self.model,
            modes=self.keys.dynamics.modes,
            max_frequency=max(load.band[1] for load in self.loads),
            engine=self.keys.model.engine,
            cache=self.cache,
        )

    def run(self) -> Result:
        with collect_warnings(forward=True) as caveats:
            loads, curves = self.loads, self.curves
            modal = self.modal
            log.info("Mapping the damage")
            result = assess(
                modal,
                loads,
                damping=self.keys.dynamics.damping,
                damping_growth=self.keys.dynamics.damping_growth,
                frequency_drift=self.keys.dynamics.frequency_drift,
                sn=curves,
                fatigue=self.keys.fatigue.build(),
                probes=self.probes,
            )
        return replace(result, title=self.title, warnings=caveats, inputs=self.files.hashes)

    def check(self) -> dict[str, Any]:
        """All that can be known and refused without a solve."""
        with collect_warnings(forward=True) as caveats:
            loads = self.loads
            if self.keys.fit is None:
                _ = self.curves
            solid = Solid.of(self.model)
            solid.check()
            mesh = solid.mesh
            for name, position in self.probes.items():
                probe_node(mesh, name, position)
        return {
            "title": self.title,
            "engine": pick_engine(self.keys.model.engine),
            "length_unit": mesh.length_unit,
            "size": np.ptp(mesh.nodes, axis=0) / mesh.scale,
            "nodes": len(mesh.nodes),
            "dofs": mesh.nodes.size,
            "cells": {kind: len(rows) for kind, rows in mesh.cells.items()},
            "node_sets": {name: len(members) for name, members in mesh.node_sets.items()},
            "cell_sets": {name: len(members) for name, members in mesh.cell_sets.items()},
            "base_nodes": len(solid.base_nodes),
            "mass_kg": solid.mass(),
            "loads": [
                {"type": load.type, "duration_s": load.duration, "input_rms_m_s2": load.rms}
                for load in loads
            ],
            "warnings": caveats,
        }


def run(case: str | Path, *, cache: bool = True) -> Result:
    """Run a case file. Nothing is written until the result's `save` is called."""
    loaded = Case.read(case, cache)
    with located(case):
        return loaded.run()
