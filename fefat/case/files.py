"""The files that a case names."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from fefat.errors import FefatError, suggestion
from fefat.files.cache import file_hash


@dataclass(frozen=True)
class CaseFiles:
    """Finds files relative to the case, and remembers the hash of each."""

    folder: Path
    hashes: dict[str, str] = field(default_factory=dict)

    def find(self, name: str) -> Path:
        path = self.folder / Path(name.replace("\\", "/")).expanduser()
        try:
            if not path.is_file():
                near = [item.name for item in path.parent.iterdir()] if path.parent.is_dir() else []
                raise FefatError(
                    f"there is no file {path}{suggestion(path.name, near)}; "
                    "paths are relative to the case file"
                )
            self.hashes[name] = file_hash(path)
        except OSError as error:
            raise FefatError(f"{path} cannot be read: {error.strerror}") from None
        return path
