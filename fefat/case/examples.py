"""The example models and cases that come with the package."""

from __future__ import annotations

from pathlib import Path

from fefat.errors import FefatError, listing
from fefat.writing import replacing


def copy_examples(folder: Path) -> list[Path]:
    """Copy `models/` and `cases/` into `folder`. A file that the user has changed stops it."""
    package = Path(__file__).parents[1]
    # A wheel carries them inside the package; a checkout has them beside it.
    root = package / "examples" if (package / "examples").is_dir() else package.parent
    sources = {
        folder / path.relative_to(root): path.read_bytes()
        for name in ("models", "cases")
        for path in sorted((root / name).rglob("*"))
        if path.suffix in (".py", ".toml", ".csv", ".md")
    }
    changed = [p for p, content in sources.items() if p.is_file() and p.read_bytes() != content]
    if changed:
        raise FefatError(f"{listing(changed)} would be overwritten; choose another folder")
    for path, content in sources.items():
        with replacing(path) as scratch:
            scratch.write_bytes(content)
    return list(sources)
