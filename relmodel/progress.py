"""What long work is doing, for a front end to show. The library itself prints nothing."""

from pathlib import Path

stage = ""
is_resting = False
# Files to remove if the process is stopped in the middle of a call that cannot be interrupted.
scratch: set[Path] = set()


def report(text: str) -> None:
    global stage
    stage = text


def rest() -> None:
    """For a server, whose time since it started is not the progress of anything."""
    global is_resting
    is_resting = True
