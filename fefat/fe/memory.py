"""Refusing a solve that would not fit in memory, which is kinder than swapping."""

from __future__ import annotations

import contextlib
from pathlib import Path

from fefat.errors import FefatError


def available_bytes() -> float:
    """What the machine has free, or what is left of a container's limit."""
    import psutil

    free = float(psutil.virtual_memory().available)
    with contextlib.suppress(OSError, ValueError):  # No container, or its limit is "max".
        limit = int(Path("/sys/fs/cgroup/memory.max").read_text())
        free = min(free, limit - psutil.Process().memory_info().rss)
    return free


def require_memory(needed: float, step: str) -> None:
    if needed > (free := available_bytes()):
        raise FefatError(
            f"{step} needs about {needed / 1e9:.3g} GB more memory, and {free / 1e9:.3g} GB are "
            "free. Coarsen the mesh away from the hot spots, or ask for fewer modes"
        )
