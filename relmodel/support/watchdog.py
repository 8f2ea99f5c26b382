"""A watchdog stops a thread that is stuck in a library's Python code, which has no way to ask it.

It raises an exception in that thread, as Ctrl-C would in the main one, so the work must be such
that it can be dropped at any point. It costs the work nothing until then.
"""

import ctypes
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

_TICK = 0.1


class Overdue(BaseException):
    """The work has used up its time. It is no `Exception`, so that a library lets it through."""


def _processor_clock() -> Callable[[], float]:
    """Return a clock of this thread's processor time that another thread can read.

    Where the system has none, it is that of the whole process.
    """
    if sys.platform == "linux":
        return partial(time.clock_gettime, time.pthread_getcpuclockid(threading.get_ident()))
    return time.process_time


class Watchdog:
    """A context that raises `Overdue` inside itself, after `allowed()` seconds of processor time.

    It belongs to the thread that makes it.
    """

    def __init__(self, allowed: Callable[[], float]) -> None:
        self._allowed, self._clock = allowed, _processor_clock()
        self._worker = ctypes.c_ulong(threading.get_ident())
        self._used = 0.0  # before the present stretch
        self._lock = threading.Lock()

    def __enter__(self) -> None:
        self._start, self._ended = self._clock(), threading.Event()
        self._is_watching = True
        self._thread = threading.Thread(target=self._watch, daemon=True)
        with suppress(RuntimeError):  # Where no thread is to be had, the work goes unwatched.
            self._thread.start()

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._is_watching = False
        self._ended.set()
        if self._thread.is_alive():
            self._thread.join()
        self._used += self._clock() - self._start

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Neither count nor stop the work inside this context."""
        self.__exit__()
        try:
            yield
        finally:
            self.__enter__()

    def _watch(self) -> None:
        while not self._ended.wait(_TICK):
            with self._lock:
                if not self._is_watching:
                    return
                if self._used + self._clock() - self._start > self._allowed():
                    # Only once: a second could strike after the context, if the first had cut
                    # its exit short.
                    stop = ctypes.pythonapi.PyThreadState_SetAsyncExc
                    stop(self._worker, ctypes.py_object(Overdue))
                    return
