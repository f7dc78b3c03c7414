"""The command line: it parses, calls and prints."""

from __future__ import annotations

import io
import sys


def main() -> None:
    from fefat.cli.commands import app

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    app(prog_name="fefat")
