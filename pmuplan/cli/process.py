"""The process's own troubles, each in one line: a stream that cannot be written, and Ctrl-C."""

from __future__ import annotations

import io
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from pmuplan.cli.options import Exit


@contextmanager
def without_tracebacks() -> Iterator[None]:
    interrupted = threading.Event()

    def interrupt(*_: object) -> None:
        interrupted.set()
        # What a library leaves half done complains when it is collected.
        sys.unraisablehook = lambda _: None
        raise KeyboardInterrupt

    is_main = threading.current_thread() is threading.main_thread()
    if is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    _prepare_streams()
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except BaseException as fault:
        # The flag tells, and not the exception: openpyxl turns Ctrl-C into a TypeError.
        if interrupted.is_set() and not (isinstance(fault, SystemExit) and not fault.code):
            _quit("interrupted; no file was left half written", Exit.INTERRUPTED)
        if isinstance(fault, OSError) and fault.filename is None:
            remedy = "check where it goes, and the free space there"
            _quit(f"error: cannot print the output: {fault.strerror}; {remedy}", Exit.INVALID)
        raise


def _prepare_streams() -> None:
    for number, name in ((1, "stdout"), (2, "stderr")):
        stream = getattr(sys, name)
        if stream is None:
            # It was closed, so nobody wants to read it.
            _discard(number)
        if stream is None or isinstance(getattr(stream, "buffer", None), io.FileIO):
            # Unbuffered, Python drops in silence what a filling disk does not take.
            stream = os.fdopen(number, "w", buffering=1, closefd=False)
            setattr(sys, name, stream)
        if isinstance(stream, io.TextIOWrapper):
            # What is piped becomes a file, and our files are UTF-8 whatever the locale.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")


def _quit(line: str, code: Exit) -> NoReturn:
    with suppress(OSError):
        print(line, file=sys.stderr, flush=True)
    # Python would try once more to write what the streams hold, and complain.
    _discard(1)
    _discard(2)
    raise SystemExit(int(code))


def _discard(descriptor: int) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
