"""A search for states has a budget of work, so that one with no hope soon makes way for another.

Work is counted and not timed, so that a model is solved by the same method on every computer.
"""

# Python's own cost of visiting a node, as a number of lanes that would cost as much.
_OVERHEAD = 2_000


class TooManyStatesError(Exception):
    """A search has passed its limit of states or of work, so another solver must be tried."""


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
