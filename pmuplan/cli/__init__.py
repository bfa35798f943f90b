"""The command line: arguments and exit codes."""

from __future__ import annotations

import gc

from pmuplan.cli.commands import app
from pmuplan.cli.process import without_tracebacks

__all__ = ["app", "main"]


def main() -> None:
    # A large grid is millions of small objects and no cycles; collecting them triples the time.
    gc.set_threshold(200_000, 20, 100)
    with without_tracebacks():
        app(prog_name="pmuplan")
