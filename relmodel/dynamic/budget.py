"""A search for states has a budget of work, so that one with no hope soon makes way for another.

Work is counted and not timed, so that a model is solved by the same method on every computer.
"""

from collections.abc import Callable

# Python's own cost of visiting a node, as a number of lanes that would cost as much.
_OVERHEAD = 2_000
# Most instants settle in fewer steps than these, and are spared the look for a circle.
_USUAL_STEPS = 16


class TooManyStatesError(Exception):
    """A search has passed its limit of states or of work, so another solver must be tried."""


class Circle:
    """It gives up a search whose rules go round in a circle, as soon as a step comes again.

    Each step is compared with the last one whose number was a power of two (Brent's method).
    """

    def __init__(self) -> None:
        self._steps = 0
        self._marked: object = None

    def step(self, snapshot: Callable[[], object]) -> None:
        """Take a step, or raise `TooManyStatesError`. `snapshot` gives what decides the next."""
        self._steps += 1
        if self._steps < _USUAL_STEPS:
            return
        if (now := snapshot()) == self._marked:
            raise TooManyStatesError
        if self._steps.bit_count() == 1:
            self._marked = now


class Budget:
    """The work that is left. The unit is to take one node of one state through one step.

    A unit takes about half a nanosecond.
    """

    def __init__(self, work: int) -> None:
        self._left = work

    def allow(self, work: int) -> None:
        """Add to the work that is left."""
        self._left += work

    def spend(self, nodes: int, lanes: int) -> None:
        """Pay for a pass over some nodes, or raise `TooManyStatesError`."""
        self._left -= nodes * (lanes + _OVERHEAD)
        if self._left < 0:
            raise TooManyStatesError
