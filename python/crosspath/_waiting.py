"""Waits for the library in a way that shows progress and heeds Ctrl-C."""

import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeAlias, TypeVar

from . import _native

Answer = TypeVar("Answer")
ProgressChoice: TypeAlias = bool | Callable[[int, int], object] | None

POLL_SECONDS = 0.1
QUIET_SECONDS = 0.5
BAR_WIDTH = 30


class Bar:
    """One line on standard error, which is wiped at the end. Short runs draw nothing."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._width = 0

    def __call__(self, done: int, wanted: int) -> None:
        share = min(1.0, done / wanted)
        self._draw(f"[{'#' * int(share * BAR_WIDTH):<{BAR_WIDTH}}] {share:4.0%}  {done:,} paths")

    def show_time(self) -> None:
        """For setting up and solving, which have no paths to count."""
        self._draw(f"working: {time.monotonic() - self._start:.1f} s so far")

    def _draw(self, line: str) -> None:
        if time.monotonic() - self._start < QUIET_SECONDS:
            return
        self._width = max(self._width, len(line))
        print("\r" + line, end="", file=sys.stderr, flush=True)

    def wipe(self) -> None:
        if self._width:
            print("\r" + " " * self._width + "\r", end="", file=sys.stderr, flush=True)


def is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def wait_for(job: Callable[[_native.Monitor], Answer], progress: ProgressChoice = False) -> Answer:
    """Runs `job` on a thread of its own, since Python takes signals on the main thread alone."""
    monitor = _native.Monitor()
    answer: Future[Answer] = Future()

    def work() -> None:
        try:
            answer.set_result(job(monitor))
        except BaseException as error:
            answer.set_exception(error)

    bar = Bar()
    wants_bar = is_watched() if progress is None else bool(progress)
    show = progress if callable(progress) else bar if wants_bar else None
    try:
        threading.Thread(target=work, name="crosspath").start()
        while not wait([answer], POLL_SECONDS).done:
            if show and monitor.paths_wanted:
                show(monitor.paths_done, monitor.paths_wanted)
            elif show is bar:
                bar.show_time()
    except BaseException:
        monitor.stop()
        # A simulation is waited for, since it writes its checkpoint. Other work unwinds by itself.
        if monitor.paths_wanted:
            wait([answer])
        raise
    finally:
        bar.wipe()
    return answer.result()
