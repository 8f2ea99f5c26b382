"""A sweep gives a cluster arrays of numbers. These are the two ways in which solving it can end."""

from relmodel.dynamic.joint import JointStates, PatternProbabilities, forever
from relmodel.life.curve import Times


class OneAtATimeError(Exception):
    """The positions of a sweep do not all have one small Markov chain, so each is solved alone."""


class SweptStates(JointStates):
    """The joint states at all the positions of a sweep. They take one time for each position."""

    def long_run(self) -> JointStates:
        return _SweptLimit(self)


class _SweptLimit(SweptStates):
    """What the states at each position come to at infinity."""

    def __init__(self, joint: SweptStates) -> None:
        self.joint, self.method, self.patterns = joint, joint.method, joint.patterns

    def at(self, times: Times) -> PatternProbabilities:
        return self.joint.at(forever(times))
