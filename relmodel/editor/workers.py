"""Evaluation in other processes, so that work on a text that has since changed can be dropped.

A thread would not do. It cannot be stopped inside oxidd, Graphviz or a compiler, it would slow the
editor's answers by its hold on the interpreter, and if it were stopped it could leave a cache half
filled. A process is simply ended. Since a new one takes a moment to start, a worker that finishes
is used again, and a spare is made ready as soon as a job turns out to be slow.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, Generic, TypeVar

from relmodel.editor.worker_process import Message

Output = TypeVar("Output")

# In seconds: when a job counts as slow, how long one that is dropped may still take to finish,
# and how long a worker has to remove its temporary files.
_SLOW = 0.3
_GRACE = 0.1
_TIDYING = 0.5
_MOST_IDLE = 2
_DIED = "the process that evaluates the model has died, perhaps for lack of memory"


class Job(Generic[Output]):
    """One task, and what is known of it so far. Another thread fills it in.

    `outputs` are what the task has yielded. `fault` says why it ended early, if it did.
    """

    def __init__(self) -> None:
        self.outputs: list[Output] = []
        self.stage = ""  # as `progress` has it
        self.fault: str | None = None
        self.begun, self.ended, self.dropped = (threading.Event() for _ in range(3))

    def drop(self) -> None:
        """Say that the outputs are no longer wanted. The work then stops within a second."""
        self.dropped.set()


class _Worker:
    """One process, which runs the tasks that it is sent one after another."""

    def __init__(self, warm_up: Callable[[], object]) -> None:
        # It finds modules where this process does, and -P keeps it out of the user's folder. In a
        # session of its own it hears no Ctrl-C; it ends when its input does.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "relmodel.editor.worker_process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,
        )
        assert self._process.stdin
        assert self._process.stdout
        self._input, self._output = self._process.stdin, self._process.stdout
        self._send(pickle.dumps(warm_up))

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def _send(self, call: bytes) -> None:
        # It is pickled twice, so that the worker can take it in before it imports what it needs.
        pickle.dump(call, self._input)
        self._input.flush()

    def run(self, task: Callable[[], Iterable[Any]], job: Job[Any]) -> bool:
        """Run a task to its end, and return whether the process is fit for another."""
        try:
            call = pickle.dumps(task)
        except (RecursionError, MemoryError):
            job.fault = "the model is too large to hand to the process that evaluates it"
            return True
        try:
            self._send(call)
            while True:
                message, content = pickle.load(self._output)
                job.begun.set()
                if message == Message.ENDED.value:
                    job.fault = content
                    return True
                if message == Message.STAGE.value:
                    job.stage = content
                else:
                    job.outputs.append(content)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            job.fault = _DIED
            return False

    def stop(self) -> None:
        """End the process, by force if it is in a call that holds the interpreter."""
        with suppress(OSError):
            self._input.close()
        try:
            self._process.wait(_TIDYING)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._output.close()


class Workers:
    """The processes that evaluate for one editor or one page. They end when this process does.

    Each calls `warm_up` as it starts. That and the tasks must be such as `pickle` can send.
    """

    def __init__(self, warm_up: Callable[[], object]) -> None:
        self._warm_up = warm_up
        self._idle: list[_Worker] = []  # with the one that has worked last at the end
        self._lock = threading.Lock()
        self._is_closed = False

    def prepare(self) -> None:
        """Have a worker stand ready for the next job."""
        with self._lock, suppress(OSError):  # That job will meet the error again.
            if not self._idle and not self._is_closed:
                self._idle.append(_Worker(self._warm_up))

    def start(self, task: Callable[[], Iterable[Output]]) -> Job[Output]:
        """Start a task, which waits for no other, and return at once."""
        job = Job[Output]()
        threading.Thread(target=self._see_through, args=(task, job), daemon=True).start()
        return job

    def close(self) -> None:
        """End the idle workers, and from now on each other as its job ends."""
        with self._lock:
            idle, self._idle, self._is_closed = self._idle, [], True
        for worker in idle:
            worker.stop()

    def _taken(self) -> _Worker:
        with self._lock:
            while self._idle:
                if (worker := self._idle.pop()).is_alive:
                    return worker
                worker.stop()
        return _Worker(self._warm_up)

    def _see_through(self, task: Callable[[], Iterable[Any]], job: Job[Any]) -> None:
        """Run a job in a worker, which is then kept or ended."""
        try:
            worker = self._taken()
            returned = threading.Event()
            minder = threading.Thread(target=self._mind, args=(worker, job, returned), daemon=True)
            minder.start()
            try:
                is_fit = worker.run(task, job)
            finally:
                returned.set()
                minder.join()
            with self._lock:
                has_room = len(self._idle) < _MOST_IDLE and not self._is_closed
                if is_kept := is_fit and has_room and worker.is_alive:
                    self._idle.append(worker)
            if not is_kept:
                worker.stop()
        except OSError as error:
            job.fault = f"cannot start a process to evaluate the model: {error}"
        finally:
            job.begun.set()
            job.ended.set()

    def _mind(self, worker: _Worker, job: Job[Any], returned: threading.Event) -> None:
        """Ready a spare if a job is slow, and end its worker if the job is dropped."""
        waited = 0.0
        while not job.dropped.is_set():
            if returned.wait(_GRACE):
                return
            if job.begun.is_set():
                if waited < _SLOW <= waited + _GRACE:
                    self.prepare()
                waited += _GRACE
        if not returned.wait(_GRACE):
            worker.stop()
