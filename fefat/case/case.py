"""Reading a case file, and running it."""

from __future__ import annotations

import copy
import functools
import logging
import tomllib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fefat.case.files import CaseFiles
from fefat.case.part import build_curves, build_model, named_points
from fefat.case.result import Result, assess
from fefat.case.schema.case import CaseSection
from fefat.case.schema.values import validate
from fefat.case.script import Script
from fefat.case.solving import solve_modes
from fefat.case.variables import Variable, in_unit, with_values
from fefat.damage.assess import probe_node
from fefat.damage.zones import Curves, curve_cells
from fefat.dynamics.modify import modify
from fefat.errors import FefatError, collect_warnings, located
from fefat.fe.assembly import pick_engine
from fefat.fe.modal import ModalModel
from fefat.fe.model import Model
from fefat.fe.solid import Solid
from fefat.files.text import read_text
from fefat.loads.load import Load, unit_vector

log = logging.getLogger("fefat")


class Case:
    """The content of a case file. Each stage is made on first use, the cheap ones first."""

    def __init__(
        self, data: dict[str, Any], files: CaseFiles, name: str, cache: bool, text: str = ""
    ) -> None:
        self.data, self.files, self.name, self.cache, self.text = data, files, name, cache, text
        self.keys = validate(CaseSection, data)

    @classmethod
    def read(cls, path: str | Path, cache: bool = True) -> Case:
        path = Path(path)
        text = read_text(path)
        files = CaseFiles(path.parent)
        files.find(path.name)
        with located(path):
            try:
                return cls(tomllib.loads(text), files, path.stem, cache, text)
            except tomllib.TOMLDecodeError as error:
                raise FefatError(f"this is not valid TOML: {error}") from None

    def varied(self, variables: Sequence[Variable], values: Sequence[float]) -> Case:
        """The case with other values. It takes over this one's FE solve where that still holds."""
        other = Case(with_values(self.data, variables, values), self.files, self.name, self.cache)
        costly = [variable for variable in variables if variable.needs_solve]
        if all(self.written(variable) == other.written(variable) for variable in costly):
            if "model" in vars(self):
                other.model = self.model
            if "solved" in vars(self) and other._mode_choice == self._mode_choice:
                other.solved = self.solved
        return other

    def written(self, variable: Variable) -> Any:
        table, key = variable.place(copy.deepcopy(self.data))
        return table.get(key)

    def value_of(self, variable: Variable) -> float | None:
        """The variable's value in the case as written, or its default."""
        value = self.written(variable)
        if value is None and variable.path[-1] == "level":
            value = 1.0
        if (
            value is None
            and variable.path[:2] == ["model", "parameters"]
            and self.keys.model.script
        ):
            value = Script(self.files.find(self.keys.model.script)).default(variable.path[-1])
        return None if value is None or isinstance(value, list) else in_unit(value, variable.unit)

    def check_parameters(self) -> None:
        if self.keys.model.script is not None:
            Script(self.files.find(self.keys.model.script)).arguments(self.keys.model.parameters)

    @property
    def title(self) -> str:
        return self.keys.title or self.name

    @functools.cached_property
    def loads(self) -> list[Load]:
        loads = []
        for number, section in enumerate(self.keys.load, 1):
            with located(f"load[{number}]"):
                load = section.build(self.files, section.repeats * self.keys.repeats)
                load = load.scaled(section.level * self.keys.level)
                loads.append(self._on_shaker(load, section.is_force))
        return loads

    def _on_shaker(self, load: Load, is_force: bool) -> Load:
        armature, fixture = self.keys.armature, self.keys.fixture
        if armature is None:
            if is_force:
                raise FefatError("a force needs an [armature] with its mass")
            return load
        if any(abs(d @ unit_vector(armature.direction)) < 0.9999 for d in load.directions):
            raise FefatError("its direction must be that of the armature")
        if not is_force:
            return load
        with collect_warnings():
            part = Solid.of(self.model).mass() + sum(added.mass for added in self.keys.mass)
        return load.scaled(1 / (part + armature.mass + (fixture.mass if fixture else 0)))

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
        return named_points(self.keys, self.model)

    @property
    def _mode_choice(self) -> tuple[int | None, float]:
        return self.keys.dynamics.modes, max(load.band[1] for load in self.loads)

    @functools.cached_property
    def solved(self) -> ModalModel:
        """The FE model's own modes."""
        (modes, top), engine = self._mode_choice, self.keys.model.engine
        return solve_modes(
            self.model, modes=modes, max_frequency=top, engine=engine, cache=self.cache
        )

    @functools.cached_property
    def modal(self) -> ModalModel:
        """The modes with all that the case adds."""
        keys = self.keys
        added = [*keys.mass, *keys.spring, *keys.damper, keys.fixture, keys.armature]
        return modify(self.solved, [entry.build(self.model.mesh.scale) for entry in added if entry])

    def run(self) -> Result:
        with collect_warnings(forward=True) as caveats:
            loads, curves = self.loads, self.curves
            modal, dynamics = self.modal, self.keys.dynamics
            log.info("Mapping the damage")
            result = assess(
                modal,
                loads,
                damping=dynamics.damping,
                sn=curves,
                fatigue=self.keys.fatigue.build(),
                probes=self.probes,
                damping_growth=dynamics.damping_growth,
                frequency_drift=dynamics.frequency_drift,
            )
        names = [section.name for section in self.keys.load]
        return replace(
            result, title=self.title, load_names=names, warnings=caveats, inputs=self.files.hashes
        )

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
            "mass_kg": solid.mass() + sum(added.mass for added in self.keys.mass),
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
