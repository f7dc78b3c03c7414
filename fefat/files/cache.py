"""Solved models, kept by a hash of what made them."""

from __future__ import annotations

import contextlib
import hashlib
import os
import time
from pathlib import Path
from typing import TypeVar

from fefat.errors import FefatError, warn
from fefat.fe import archive
from fefat.fe.modal import ModalModel
from fefat.fe.model import Model
from fefat.version import __version__

MAX_BYTES = 5 * 2**30
T = TypeVar("T")


def folder() -> Path:
    """`FEFAT_CACHE`, or else the user's cache folder."""
    from platformdirs import user_cache_path

    return Path(os.environ.get("FEFAT_CACHE") or user_cache_path("fefat"))


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _entry(key: str) -> Path:
    digest = hashlib.sha256(f"{__version__} {archive.FORMAT} {key}".encode()).hexdigest()
    return folder() / f"{digest[:40]}.fefat.npz"


def get(cls: type[T], key: str) -> T | None:
    """The entry, or None when it is absent or damaged."""
    try:
        stored = archive.load(cls, path := _entry(key))
    except FefatError:
        return None
    with contextlib.suppress(OSError):
        os.utime(path)
    return stored


def put(key: str, stored: Model | ModalModel) -> None:
    """Store an entry, and drop the longest unused ones past `MAX_BYTES`."""
    try:
        archive.save(stored, _entry(key))
    except FefatError as error:
        warn(f"The model could not be cached, so the next run will make it again: {error}")
        return
    # Another run may be pruning too.
    with contextlib.suppress(OSError):
        for orphan in folder().glob(".*.part.npz"):
            if orphan.stat().st_mtime < time.time() - 86400:
                orphan.unlink()
        entries = sorted(folder().glob("*.fefat.npz"), key=lambda path: -path.stat().st_mtime)
        total = 0
        for index, path in enumerate(entries):
            total += path.stat().st_size
            if total > MAX_BYTES and index:
                path.unlink()
