"""The program of a worker, which `workers` starts and talks to through its input and output.

It is sent one call to warm up with, and then tasks. The first thread only listens, so that the
process ends as soon as its input does: when its job is dropped, or whoever started it has gone.
"""

import os
import pickle
import sys
import threading
import time
import traceback
from contextlib import suppress
from enum import Enum
from pathlib import Path
from queue import SimpleQueue
from typing import BinaryIO, NoReturn

from relmodel.support import progress, scratch
from relmodel.support.options import as_command

_STACK_BYTES = 64 * 2**20  # as a command has
_TICK = 0.2


class Message(Enum):
    """What a worker sends, each time with a content."""

    STAGE = "stage"  # what it is doing; the first says that it has begun
    OUTPUT = "output"  # what the task has yielded
    ENDED = "ended"  # None, or the fault that ended the task


class _Program:
    """The threads of a worker that do the tasks, and tell of them."""

    def __init__(self, output: BinaryIO) -> None:
        self.calls: SimpleQueue[bytes] = SimpleQueue()
        self._output, self._lock = output, threading.Lock()
        self._is_busy = threading.Event()

    def _send(self, message: Message, content: object) -> None:
        data = pickle.dumps((message.value, content))
        with self._lock, suppress(OSError):  # If nobody listens, the input has ended too.
            self._output.write(data)
            self._output.flush()

    def work(self) -> None:
        with as_command():
            with suppress(Exception):  # A task that needs what failed will say so.
                pickle.loads(self.calls.get())()
            while True:
                self._send(Message.ENDED, self._fault_of(self.calls.get()))

    def _fault_of(self, call: bytes) -> str | None:
        """Run one task, and return what went wrong, if anything."""
        try:
            task = pickle.loads(call)
            progress.report("")
            self._send(Message.STAGE, "")
            self._is_busy.set()
            for output in task():
                self._send(Message.OUTPUT, output)
        except MemoryError:
            return "there is not enough memory"
        except BaseException as error:  # A panic of oxidd is no `Exception`.
            frame = traceback.extract_tb(error.__traceback__)[-1]
            place = f"{Path(frame.filename).name}:{frame.lineno}"
            return f"a fault in relmodel, at {place}: {error!r}"[:500]
        finally:
            self._is_busy.clear()
        return None

    def tell_progress(self) -> None:
        while self._is_busy.wait():
            self._send(Message.STAGE, progress.stage)
            time.sleep(_TICK)


def main() -> NoReturn:
    """Do the tasks that come on standard input, until it ends."""
    program = _Program(os.fdopen(os.dup(1), "wb"))
    # Whatever a library prints must not get among the messages.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    threading.stack_size(_STACK_BYTES)
    for target in (program.work, program.tell_progress):
        threading.Thread(target=target, daemon=True).start()
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            program.calls.put(pickle.load(sys.stdin.buffer))
    scratch.remove_all()
    os._exit(0)


if __name__ == "__main__":
    main()
