"""The figures that the editor has asked for, each worked out once for the text as it stands."""

import asyncio
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from relmodel.editor.hovering import Figures
from relmodel.editor.snapshot import Snapshot
from relmodel.editor.workers import Job

_PATIENCE = 3.0  # seconds, from when the work has begun
_POLL = 0.005
_MOST_RUNNING = 2


class _Question(NamedTuple):
    """What some figures are of."""

    snapshot: Snapshot
    subject: str | int


class FigureJobs:
    """The jobs that work out figures, both those that run and those that are done.

    `start` starts a task in another process. A job outlasts the hover that asked for it, so that a
    later hover finds its figures.
    """

    def __init__(self, start: Callable[[Callable[[], Iterator[str]]], Job[str]]) -> None:
        self._start = start
        self._jobs: dict[_Question, Job[str]] = {}  # with the one asked for last at the end

    def job(self, snapshot: Snapshot, figures: Figures) -> Job[str]:
        """Return the job for some figures. If too many run, a new one ousts the oldest."""
        question = _Question(snapshot, figures.subject)
        job = self._jobs.pop(question, None)
        if job is None or job.fault:
            running = [asked for asked, other in self._jobs.items() if not other.ended.is_set()]
            if len(running) >= _MOST_RUNNING:
                self._jobs.pop(running[0]).drop()
            job = self._start(figures)
        self._jobs[question] = job
        return job

    def drop_stale(self, is_current: Callable[[Snapshot], bool]) -> None:
        """Stop and forget the work on every text that has changed."""
        stale = {old for old in {asked.snapshot for asked in self._jobs} if not is_current(old)}
        for question in [asked for asked in self._jobs if asked.snapshot in stale]:
            self._jobs.pop(question).drop()


async def lines_in_time(job: Job[str], patience: float = _PATIENCE) -> list[str]:
    """Return the lines of figures that are ready in a few seconds, or when the job is dropped."""
    deadline = time.monotonic() + 10 * patience  # in case no worker ever starts
    while not (job.ended.is_set() or job.dropped.is_set()) and time.monotonic() < deadline:
        if job.begun.is_set():
            deadline = min(deadline, time.monotonic() + patience)
        await asyncio.sleep(_POLL)
    if job.dropped.is_set() or not job.ended.is_set():
        return [*job.outputs, "Still working on the figures."]
    return [*job.outputs, f"No figures: {job.fault}."] if job.fault else job.outputs
