"""The forms in which a problem is put to the table of solvers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from relmodel.dynamic.assembly import PartOutput
from relmodel.dynamic.cluster import BoundMachine, Cluster
from relmodel.dynamic.joint import JointStates, Pattern
from relmodel.dynamic.solvers.convolution import ColdMember
from relmodel.life.ageing import Ageing
from relmodel.life.curve import Curve, Probability
from relmodel.model.binding import has_steps
from relmodel.model.block_kinds import BlockKind
from relmodel.model.definitions import Element
from relmodel.structure.graph import Graph
from relmodel.structure.parts import Part

# Tells whether the watched parts, in a pattern of working and failed, fail what is asked about.
IsFatal: TypeAlias = Callable[[Pattern], bool]


def first_has_failed(pattern: Pattern) -> bool:
    """Tell whether the first watched part has failed, which is fatal if it is the only one."""
    return not pattern[0]


def is_cold_standby(graph: Graph, part: Part, needed: int) -> bool:
    """Tell whether a group has one running member, and cold spares that share nothing.

    Its life is then the sum of its members' lives, whatever they are made of.
    """
    if part.kind is not BlockKind.STANDBY or part.switch or needed > 1:
        return False
    first_is_also_a_spare = graph.parts[part.members[0]].copies != 1
    spares = part.members if first_is_also_a_spare else part.members[1:]
    return all(map(graph.is_private, part.members)) and graph.warm.isdisjoint(spares)


@dataclass
class ColdStandby:
    """The life of a group for which `is_cold_standby` holds. Its numbers may be arrays."""

    cluster: Cluster
    part: Part
    members: Sequence[ColdMember]  # in their turn
    switch: Probability
    is_swept: bool

    @property
    def size(self) -> int:
        """The number of members, with each copy as one."""
        return sum(member.copies for member in self.members)

    @property
    def what(self) -> str:
        """The group's name in a message."""
        return f"the standby group {self.part.name}"


@dataclass
class JointProblem:
    """The joint states of the `watched` parts of a cluster, without repair.

    A solver need not tell apart the states that are fatal.
    """

    cluster: Cluster
    watched: Sequence[PartOutput]
    is_fatal: IsFatal

    @property
    def what(self) -> str:
        """The cluster's name in a message."""
        return self.cluster.what

    @cached_property
    def by_lives(self) -> BoundMachine:
        """The cluster with as few leaves as its modules allow."""
        return self.cluster.by_lives(self.watched)


@dataclass
class GroupProblem(JointProblem):
    """The life of one group, which is the only part of its cluster that is watched."""

    part: Part


@dataclass
class RepairedCluster:
    """The joint states of the `watched` parts of a cluster in which something is repaired."""

    cluster: Cluster
    watched: Sequence[PartOutput]

    @property
    def what(self) -> str:
        """The cluster's name in a message."""
        return self.cluster.what


@dataclass
class RepairedElement:
    """The availability of an element that is repaired or proof tested, and is in no group."""

    element: Element
    ageing: Ageing

    @property
    def what(self) -> str:
        """What stands in the way, if no solver fits."""
        return f"the samples of {self.element.name}"

    @property
    def has_density(self) -> bool:
        """Whether its outages are spread over time. Raw samples can put them at single instants."""
        if has_steps(self.element.life) and self.ageing.repair:
            return False
        fails_at_instants = self.ageing.life.breakpoints or self.ageing.tests
        return not (has_steps(self.element.attributes.repair) and fails_at_instants)

    @cached_property
    def rates(self) -> tuple[float, float | None] | None:
        """The rates of failure and of repair, if both are constant. None is an instant repair."""
        failure, repair = (self.ageing.new or self.ageing.life).constant_rate, self.ageing.repair
        if failure is None:
            return None
        if repair is None:
            return float(failure), None
        return (
            None if repair.constant_rate is None else (float(failure), float(repair.constant_rate))
        )


Problem: TypeAlias = ColdStandby | JointProblem | RepairedCluster | RepairedElement
# The one curve that was asked for, or the joint states of all the parts that are watched.
Solution: TypeAlias = Curve | JointStates
