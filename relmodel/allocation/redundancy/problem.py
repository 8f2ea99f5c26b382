"""A problem is one question about redundancy, with how its groups depend on the rest."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TypeAlias

import networkx as nx
import numpy as np

from relmodel.allocation.redundancy.groups import (
    ChooseGroup,
    Counts,
    contents,
    copies_in_series,
    decided,
    find_groups,
    undecided,
)
from relmodel.allocation.redundancy.resources import ResourceLedger
from relmodel.allocation.redundancy.simulated import (
    ranking_note,
    require_no_simulated_choice,
    scatter_would_decide,
)
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.study import Study, no_time
from relmodel.analysis.targets.verdicts import time_of
from relmodel.evaluation.plan import Plan
from relmodel.model.definitions import Block, Element, Target
from relmodel.numerics import Array
from relmodel.structure.graph import Graph
from relmodel.structure.parts import Part, Place
from relmodel.support import limits, progress
from relmodel.support.errors import ModelError, RelmodelError
from relmodel.support.estimate import TIE
from relmodel.support.graphs import reachable
from relmodel.support.options import option
from relmodel.support.text import figure, spelled

# A group whose copies depend on each other is evaluated once for each make-up.
_TIED_MAKE_UPS = 2_000

Moment: TypeAlias = tuple[str | None, float]  # a block and a time


class RedundancyProblem:
    """The choose groups under one block, their resources, and the hazards of their make-ups.

    `probe` is the model with one of each candidate, and `graph` is its diagram. `optional` names
    all that lies inside a candidate, and `choices` the groups as well. `leeway` is the part of a
    target's allowed failures that a make-up may use.
    """

    # The measures that follow from a hazard at one time.
    AT_A_TIME = ("reliability", "unreliability", "rate")

    def __init__(
        self,
        instance: Instance,
        targets: Sequence[Target],
        time: float | None,
        block: str | None,
        margin: float = 0.0,
    ) -> None:
        if not 0 <= margin < 1:
            raise RelmodelError("a margin is at least 0 and less than 1", "write it like: 10%")
        progress.report("listing make-ups")
        definitions = instance.definitions
        self.instance, self.block, self.default_time = instance, block, time
        self.leeway = (1 - margin) * math.exp(TIE)
        self.root = self._root()
        self.holds = contents(definitions)
        self.groups = find_groups(instance, self.root, self.holds)
        self.probe = decided(instance, self.groups, [group.one_of_each for group in self.groups])
        self.graph = self.probe.graph(block)
        self._as_written = self.groups.copy()
        # Those that only add their hazard go last, where dynamic programming takes over.
        names = (group.name for group in self.groups)
        copies = dict(zip(names, copies_in_series(self.graph, self.groups), strict=True))
        self.groups.sort(key=lambda group: copies[group.name] >= 0 and self.is_module(group))
        self.ledger = ResourceLedger(self.probe, block, self.groups)
        self.optional = reachable(self.holds, (n for g in self.groups for n in self.holds[g.name]))
        self.choices = self.optional | {group.name for group in self.groups}
        for target in targets:
            for other in undecided(self.probe.definitions, self.under(target)):
                message = f"this needs {spelled(other.name)}, which is not in {spelled(self.root)}"
                hint = f"decide it first, with {option('block')}"
                raise ModelError([target.span.error(message, hint)])
        self.inside = reachable(self.holds, [self.root])
        things = (definitions.things[name] for name in self.inside)
        self.ages = any(isinstance(t, Element) and t.life.depends_on_time for t in things)
        self.time = self._time(targets) if time is None else time
        self._position = {name: index for index, name in enumerate(definitions.things)}
        self._erratic: dict[str | None, bool] = {}
        self._hazards: dict[float, list[Array]] = {}

    def _root(self) -> str:
        system = self.instance.definitions.system
        if system and self.block is None:
            return system
        graph = self.instance.graph(self.block)
        return graph.parts[graph.root].definition.name

    def _time(self, targets: Sequence[Target]) -> float:
        """Return the time that a target speaks of, to rank make-ups at if there is no mission."""
        if not self.ages:
            return 0.0
        for target in targets:
            time = time_of(self.probe, target, None)
            if time is not None or target.measure == "mttf":
                return self.instance.setting.scalar(target.value) if time is None else time
        raise no_time(self.root)

    def make_up(self, counts: Sequence[Counts]) -> dict[str, dict[str, int]]:
        """Return the counts by group and candidate, with the groups in the order of the text."""
        by_group = {g.name: g.make_up(row) for g, row in zip(self.groups, counts, strict=True)}
        return {group.name: by_group[group.name] for group in self._as_written}

    def too_large(self) -> RelmodelError:
        """Return the error for a search that ran out of work before it found anything."""
        return RelmodelError(
            f"the search reached its limit of {limits.REDUNDANCY_STEPS:,} steps with no make-up",
            f"lower max, list fewer candidates, or decide a part at a time with {option('block')}",
        )

    def cautions(self, chosen: Instance) -> list[str]:
        """Return what the reader should know of how the chosen make-up was ranked."""
        notes, unit = [], chosen.definitions.units.symbol
        study = chosen.study(self.block)
        require_no_simulated_choice(study, self.choices)
        if study.is_simulated:
            notes.append(ranking_note(chosen, study, self.time))
        elif study.method != "exact":
            notes.append("make-ups within the numerical error, 1e-8, of each other count as alike")
        if self.default_time is None and self.ages:
            notes.append(f"with no mission, make-ups are ranked at {figure(self.time)} {unit}")
        return notes + self.ledger.cautions

    def under(self, target: Target) -> set[str]:
        """Return the names of all that a target rests on."""
        return reachable(
            self.holds, [target.block or self.instance.definitions.system or self.root]
        )

    @cached_property
    def parts(self) -> dict[str, list[Part]]:
        """These are the parts that stand for each thing in the diagram."""
        by_thing: dict[str, list[Part]] = defaultdict(list)
        for part in self.graph.parts.values():
            if part.name == part.place.name:
                by_thing[part.definition.name].append(part)
        return by_thing

    @cached_property
    def _timed(self) -> set[str]:
        """This names all in a standby or load-sharing group, where the time of failure matters."""
        return reachable(self.holds, (part.definition.name for part in self.graph.groups))

    @cached_property
    def _can_harm(self) -> bool:
        """This says whether one more copy may do harm, by a later changeover or a worn spare."""
        things = self.instance.definitions.things
        return any(group.name in self._timed for group in self.groups) or any(
            things[name].attributes.shared for name in self._timed & self.optional
        )

    def is_monotone(self, targets: Sequence[Target]) -> bool:
        """Say whether no copy that is added can make a score worse."""
        return not self._can_harm and not any(map(self.is_erratic, targets))

    def is_erratic(self, target: Target) -> bool:
        """Say whether a make-up may bear on a target in a way that the diagram does not show."""
        name = target.block or self.instance.definitions.system
        if name not in self._erratic:
            if name is not None and name in self.optional:
                # A candidate takes the duty of its group, but only if it is chosen.
                places = (part.place for part in self.parts[name])
                is_so = bool(self.graph.groups) or any(place.duties for place in places)
            else:
                is_so = name not in self.inside and any(
                    g.name in self.under(target) for g in self.groups
                )
            self._erratic[name] = is_so
        return self._erratic[name]

    def _ties(self, group: ChooseGroup) -> set[str]:
        """Return what the copies in a group have in common."""
        things = self.instance.definitions.things
        inside = reachable(self.holds, self.holds[group.name])
        return reachable(self.holds, (name for name in inside if things[name].attributes.shared))

    def _used_outside(self, group: ChooseGroup) -> Iterator[str]:
        """Yield all that the root holds by some other way than through this group."""

        def held_by(name: str) -> Iterator[str]:
            return iter(()) if name == group.name else self.holds.successors(name)

        return (held for _, held in nx.generic_bfs_edges(self.holds, self.root, held_by))

    @cached_property
    def _independent(self) -> set[str]:
        # Every search asks this of every group, and each answer walks the model.
        return {group.name for group in self._as_written if self._is_independent(group)}

    def _is_independent(self, group: ChooseGroup) -> bool:
        """Say whether a group runs alike wherever it stands, and shares nothing with the rest."""
        places = [part.place for part in self.parts[group.name]]
        if len({(place.duties, place.dormant) for place in places}) > 1:
            return False
        if not (ties := self._ties(group)):
            return True
        return (
            sum(place.total for place in places) == 1
            and len(group.options) <= _TIED_MAKE_UPS
            and ties.isdisjoint(self._used_outside(group))
        )

    def is_module(self, group: ChooseGroup) -> bool:
        """Say whether a group acts on the rest through one probability alone."""
        return group.name not in self._timed and group.name in self._independent

    def hazards(self, time: float) -> list[Array]:
        """Return the hazard of each make-up of each group, an estimate if it is no module."""
        if time not in self._hazards:
            self._hazards[time] = [self._of_options(group, time) for group in self.groups]
        return self._hazards[time]

    def _of_options(self, group: ChooseGroup, time: float) -> Array:
        """Return the hazard of each make-up, from Q = product of the copies' Q where that holds."""
        progress.report(f"evaluating the make-ups of {group.name}")
        if group.name in self._independent and self._ties(group):
            return np.array([self._alone(group, counts, time) for counts in group.options.tolist()])
        singles = np.eye(len(group.block.members), dtype=int).tolist()
        each = np.array([self._alone(group, counts, time) for counts in singles])
        with np.errstate(divide="ignore"):
            # A finite logarithm of zero, since it is multiplied by counts of zero.
            logarithms = np.maximum(_other_side(each), -1e300)
            return -_other_side(-(group.options.astype(float) @ logarithms))

    def _alone(self, group: ChooseGroup, counts: Counts, time: float) -> float:
        """Evaluate one make-up of one group, apart from the rest of the model."""
        instance, block = self.instance, group.decided(counts)
        names = reachable(self.holds, (member.name for member in block.members))
        things = {
            n: instance.definitions.things[n] for n in sorted(names, key=self._position.__getitem__)
        }
        things[block.name] = block
        held = (m for thing in things.values() if isinstance(thing, Block) for m in thing.holds)
        copies = tuple(member for member in held if member.copies is not None)
        # Only what the group holds, or the work would grow with the square of the model.
        definitions = instance.definitions._replace(things=things, copies=copies)
        outer = next((part.place for part in self.parts[group.name]), Place(block.name))
        graph = Graph(definitions, instance.setting, outer._replace(runs=(), is_copy=False))
        plan = Plan(graph, instance.setting, instance.memory)
        study = Study(definitions, instance.evaluator(plan))
        if study.is_simulated:
            raise scatter_would_decide(group.name)
        return study.cumulative_hazard(time)


def _other_side(hazard: Array) -> Array:
    """Return ln(1 - exp(-H)), accurate in both tails."""
    return np.where(hazard < math.log(2), np.log(-np.expm1(-hazard)), np.log1p(-np.exp(-hazard)))
