"""The command line: it parses, calls and prints."""

from __future__ import annotations

import atexit
import gc
import io
import sys


def main() -> None:
    from fefat.cli.commands import app

    # Loading the scientific libraries makes millions of objects that never become garbage.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    app(prog_name="fefat")
