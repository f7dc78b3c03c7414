"""Model scripts: Python files whose `build(**parameters)` returns a `Model`."""

from __future__ import annotations

import contextlib
import inspect
import logging
import sys
import traceback
import types
import typing
from collections.abc import Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from fefat.case.files import CaseFiles
from fefat.case.schema.values import is_number
from fefat.errors import FefatError, choose, located
from fefat.fe.model import Model
from fefat.files import cache as store
from fefat.units import kind_of, quantity, split_quantity, unit_factor

log = logging.getLogger("fefat")


@contextlib.contextmanager
def running(path: Path) -> Iterator[list[str]]:
    """Run a user's code: it may import its neighbours, and its faults name its own line.

    Yields a list that afterwards holds the neighbours' files. They are imported afresh each time.
    """
    folder, before, imported = path.parent.resolve(), set(sys.modules), list[str]()
    sys.path.insert(0, str(folder))
    bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield imported
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(path)]
        kind = "" if isinstance(error, FefatError) else f"{type(error).__name__}: "
        raise FefatError(f"{path.name}{''.join(lines[-1:])}: {kind}{error}") from error
    finally:
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = bytecode
        for name in sorted(set(sys.modules) - before):
            file, top = Path(getattr(sys.modules[name], "__file__", "") or ""), name.split(".")[0]
            if top != "fefat" and (file == folder / f"{top}.py" or folder / top in file.parents):
                imported.append(file.relative_to(folder).as_posix())
                del sys.modules[name]


class Script:
    """A loaded model script.

    A parameter annotated as `Annotated[float, "mm"]` is written with a unit in the case, and
    reaches the script in the annotation's unit. A script that sets `DEPENDS_ON` to the list of
    other files that it reads has its meshes cached; any other is run each time.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.module = sys.modules["fefat_script"] = types.ModuleType("fefat_script")
        self.module.__file__ = str(path)
        with running(path) as imported:
            code = compile(path.read_bytes(), str(path), "exec", dont_inherit=True)
            exec(code, vars(self.module))
            if not callable(getattr(self.module, "build", None)):
                raise FefatError("a model script needs a function build(**parameters)")
            hints = typing.get_type_hints(self.module.build, include_extras=True)
        self.files = CaseFiles(path.parent)
        with located(f"{path.name}: DEPENDS_ON"):
            for name in (path.name, *imported, *getattr(self.module, "DEPENDS_ON", ())):
                self.files.find(str(name))
        self.signature = inspect.signature(self.module.build).parameters
        self.units = {
            name: note
            for name, hint in hints.items()
            for part in (hint, *typing.get_args(hint))
            for note in getattr(part, "__metadata__", ())
            if isinstance(note, str) and kind_of(note)
        }

    def _argument(self, name: str, value: Any) -> tuple[str, Any]:
        """A case's parameter as the script takes it."""
        if all(p.kind is not p.VAR_KEYWORD for p in self.signature.values()):
            name = choose(name, self.signature, f"a parameter of {self.path.name}")
        if name in self.units:
            kind = str(kind_of(self.units[name]))
            # Rounded, so that "4 cm" and "40 mm" make the same mesh.
            return name, float(
                f"{quantity(value, kind) / unit_factor(self.units[name], kind):.14g}"
            )
        default = getattr(self.signature.get(name), "default", None)
        if is_number(default) and isinstance(value, str) and split_quantity(value):
            raise FefatError(
                f"{self.path.name} gives {name} no unit; write a plain number, or annotate "
                'the parameter like Annotated[float, "mm"]'
            )
        return name, value

    def arguments(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        arguments = {}
        for key, written in parameters.items():
            with located(f"model.parameters.{key} = {written!r}"):
                name, value = self._argument(key, written)
            arguments[name] = value
        return arguments

    def default(self, name: str) -> Any:
        """A parameter's default as a case would write it, or None."""
        value = getattr(self.signature.get(name), "default", None)
        if not is_number(value):
            return None
        return f"{value} {self.units[name]}" if name in self.units else value

    def build(self, parameters: Mapping[str, Any], cache: bool) -> Model:
        arguments = self.arguments(parameters)
        cache_key = self._key(arguments) if cache else None
        if cache_key and (model := store.get(Model, cache_key)):
            return model
        log.info(f"Building the model with {self.path.name}")
        with running(self.path) as imported_late:
            model = self.module.build(**arguments)
            if not isinstance(model, Model):
                raise FefatError(f"build() returned a {type(model).__name__}, not a fefat.Model")
        # A module that only build() imports is not in the key.
        if cache_key and not set(imported_late) - set(self.files.hashes):
            store.put(cache_key, model)
        for name in imported_late:
            self.files.find(name)
        return model

    def _key(self, arguments: Mapping[str, Any]) -> str | None:
        if not hasattr(self.module, "DEPENDS_ON"):
            return None
        return f"model {metadata.version('gmsh')} {self.files.hashes} {sorted(arguments.items())}"
