"""The time limit, Ctrl-C and progress, as one object handed to everything that solves."""

from __future__ import annotations

import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any


@dataclass(frozen=True)
class Clock:
    """All time is read from `now`, so that a test can make it run out at any moment."""

    deadline: float
    listener: Callable[[Any], None] | None = None
    solver: str | None = None  # CVXPY's name for it; None for our own use of HiGHS
    now: Callable[[], float] = time.monotonic
    poll_seconds: float = 0.25  # between two looks at a running solve
    interrupted: threading.Event = field(default_factory=threading.Event)
    # Set once a named solver claims an optimum that is no proof. Its answer is then the best that
    # it can give, though `Answer.proven` is false and `Answer.bound` does not rest on the claim.
    claimed: threading.Event = field(default_factory=threading.Event)

    @classmethod
    def start(
        cls,
        seconds: float,
        listener: Callable[[Any], None] | None = None,
        solver: str | None = None,
    ) -> Clock:
        if math.isnan(seconds) or seconds < 0:
            raise ValueError(f"the time limit must be zero or more seconds, not {seconds}")
        return cls(time.monotonic() + seconds, listener, solver)

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.interrupted.is_set() else max(0.0, self.deadline - self.now())

    @property
    def is_up(self) -> bool:
        return not self.seconds_left

    def share(self, fraction: float) -> Clock:
        """A clock for one task, which leaves the rest of the time to those that follow."""
        return self.at_most(self.seconds_left * fraction)

    def at_most(self, seconds: float) -> Clock:
        return replace(self, deadline=min(self.deadline, self.now() + seconds))

    def overtime(self, seconds: float) -> Clock:
        """So much more than is left, even after Ctrl-C or a solve that overran the limit."""
        deadline = self.seconds_left + self.now() + seconds
        return replace(self, deadline=deadline, interrupted=threading.Event())

    def tell(self, progress: Callable[[], Any]) -> None:
        """Works out the progress and shows it. A fault in either must never cost the answer."""
        if self.listener:
            with suppress(Exception):
                self.listener(progress())


@contextmanager
def workers(clock: Clock, count: int | None = None) -> Iterator[ThreadPoolExecutor]:
    """Solvers run in threads of ours, which leaves the main one free to hear Ctrl-C."""
    with ThreadPoolExecutor(count or max(2, min(os.cpu_count() or 2, 8))) as pool:
        try:
            yield pool
        except BaseException:
            clock.interrupted.set()
            raise
