"""The rules say what follows at once from a failure or a repair, such as a changeover.

A failure changes the flags of one leaf, and the rules are then applied until nothing more happens.
The states on the way take no time: in the terms of stochastic Petri nets they are vanishing, and
the last is tangible. Each rule is applied to many states at once, which are in `lanes`.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import accumulate
from operator import or_
from typing import NamedTuple, assert_never

from relmodel.dynamic.budget import Budget, Circle
from relmodel.dynamic.machine import Machine, Node
from relmodel.dynamic.states.flags import Cell, Flag, States
from relmodel.dynamic.states.lanes import Lanes, any_of, at_least, first_few
from relmodel.dynamic.terms import Number
from relmodel.model.network import IN, OUT, End

# One state by itself: whether each of the `cells` of the rules is set.
State = tuple[int, ...]


class Trial(NamedTuple):
    """A leaf's start, or a standby group's changeover to a `seat`, which may go either way."""

    node: int
    seat: int | None
    lanes: Lanes


class Rules:
    """The rules of one machine, by which its states settle.

    `chances` has the chances of success and of failure, for each standby group's changeover and
    for each leaf's start. Here it only matters which are 0. The `warm` leaves age while they wait,
    so they are tried at time 0. The repair of a `hidden` leaf waits for a proof test.
    """

    def __init__(
        self,
        machine: Machine,
        chances: Mapping[int, tuple[Number, Number]],
        warm: Collection[int],
        with_repair: bool,
        hidden: Collection[int] = (),
    ) -> None:
        self.machine, self.nodes, self.chances = machine, machine.nodes, chances
        self.warm, self.with_repair, self.hidden = warm, with_repair, hidden
        self._may_succeed = {node for node, (chance, _) in chances.items() if chance != 0}
        self._may_fail = {node for node, (_, chance) in chances.items() if chance != 0}
        self._doubtful = [leaf for leaf in machine.leaves if leaf in self._may_fail]
        # The cells that can be set, which are all that a state consists of.
        self.cells: list[Cell] = [
            (flag, index) for index in range(len(self.nodes)) for flag in self.flags_of(index)
        ]
        # The seats of each spare that groups compete for.
        self._seats: dict[int, list[int]] = {}
        for seat in (seat for seat, rivals in machine.rivals.items() if rivals):
            self._seats.setdefault(self.nodes[seat].members[0], []).append(seat)
        self._holders_from_top = [
            (index, node.holds, node.kind == "seat")
            for index, node in reversed(list(enumerate(self.nodes)))
            if node.holds
        ]

    def flags_of(self, index: int) -> list[Flag]:
        """Return the flags that a node can have."""
        match kind := self.nodes[index].kind:
            case "leaf":
                untried = [Flag.UNTRIED] if index in self._may_fail else []
                return [Flag.DOWN, *untried, *([Flag.HIDDEN] if index in self.hidden else [])]
            case "seat":
                return [Flag.SERVING, Flag.OUT]
            case "standby":
                return [Flag.ENGAGED, Flag.STUCK]
            case "vote" | "network" | "failed" | "load_sharing":
                return []
            case _:
                assert_never(kind)

    def start(self) -> States:
        """Return the one state before time 0, when nothing has been started."""
        states = States(len(self.nodes), 1)
        for leaf in self._doubtful:
            states.untried[leaf] = 1
        return states

    def fail(self, states: States, leaf: int, lanes: Lanes) -> None:
        """Fail a leaf in some lanes."""
        states.down[leaf] |= lanes
        if leaf in self.hidden:
            states.hidden[leaf] |= lanes

    def remove(self, states: States, node: int, lanes: Lanes) -> None:
        """Make a leaf or a standby group one that has failed before time 0, without repair."""
        if self.nodes[node].kind == "standby":
            _stick(node, states, lanes)
        elif self.nodes[node].kind == "leaf":
            states.down[node] |= lanes
            states.untried[node] &= ~lanes

    def test(self, states: States, leaves: Iterable[int]) -> None:
        """Proof-test some leaves. That starts their repairs, or mends those that take no time."""
        for leaf in leaves:
            (states.hidden if leaf in self.hidden else states.down)[leaf] = 0

    def running(self, states: States) -> list[Lanes]:
        """Return where each node runs, which it does while something that runs is using it."""
        running = [0] * len(self.nodes)
        for root in self.machine.roots:
            running[root] = states.lanes
        for index, held, is_seat in self._holders_from_top:
            lanes = running[index] & states.serving[index] if is_seat else running[index]
            for member in held:
                running[member] = running[member] | lanes if running[member] else lanes
        return running

    def update_working(self, states: States) -> None:
        """Work out where each spare is `taken`, and where each node is `up`."""
        for spare, seats in self._seats.items():
            states.taken[spare] = any_of([states.serving[seat] for seat in seats])
        up, down, everywhere = states.up, states.down, states.lanes
        for index, node in enumerate(self.nodes):
            match node.kind:
                case "leaf":
                    up[index] = everywhere ^ down[index]
                case "seat":
                    up[index] = up[node.members[0]]
                case "vote" | "load_sharing":
                    working = [up[member] for member in node.members]
                    up[index] = at_least(node.need, working, everywhere)
                case "standby":
                    up[index] = self._standby_works(index, states)
                case "network":
                    up[index] = _connected(node, states)
                case "failed":
                    raise AssertionError("a negation inside a group is refused with the model")
                case _:
                    assert_never(node.kind)

    def _standby_works(self, group: int, states: States) -> Lanes:
        """Return where a group has enough seats in service, or if it waits, where it could."""
        node, up, serving = self.nodes[group], states.up, states.serving
        in_service = [up[seat] & serving[seat] for seat in node.members]
        works = at_least(node.need, in_service, states.engaged[group])
        if waiting := states.lanes ^ (states.engaged[group] | states.stuck[group]):
            free = [self._free(seat, states, waiting) for seat in node.members]
            works |= at_least(node.need, free, waiting)
        return works

    def _free(self, seat: int, states: States, among: Lanes) -> Lanes:
        """Return the lanes, among some, in which a seat's member could be put to work."""
        rivals, free = self.machine.rivals[seat], among & states.up[seat]
        if rivals is None or not free:
            return 0
        in_use = states.taken[self.nodes[seat].members[0]] if rivals else states.serving[seat]
        return free ^ (free & in_use)

    def settle(self, states: States, lanes: Lanes, budget: Budget) -> list[Trial]:
        """Apply the rules in some lanes, until each has settled or has come to one of the trials.

        Groups start and stop first, then leaves are tried, and then groups change over in their
        order. After each action a lane begins again. It is `calm` while it has had none.
        """
        trials: list[Trial] = []
        circle = Circle()
        while lanes:
            budget.spend(len(self.nodes), states.width)
            circle.step(lambda: (lanes, states.read(self.cells)))  # noqa: B023
            self.update_working(states)
            running, known = self.running(states), len(trials)
            calm = lanes & ~self._start_and_stop_groups(states, running, lanes)
            for leaf in self._doubtful:
                due = calm & states.untried[leaf]
                if due := due if leaf in self.warm else due & running[leaf]:
                    self._try(states, Trial(leaf, None, due), trials)
                    calm ^= due
            for group in self.machine.groups:
                if calm:
                    calm = self._change_over(group, states, calm, trials)
            lanes ^= calm | any_of(trial.lanes for trial in trials[known:])
        return trials

    def decide(self, states: States, trial: Trial, succeeds: bool) -> None:
        """Give a trial one of its outcomes."""
        node, seat, lanes = trial
        if seat is None:
            states.untried[node] ^= lanes
            if not succeeds:
                self.fail(states, node, lanes)
        elif succeeds:
            states.serving[seat] |= lanes
        else:
            _stick(node, states, lanes)

    def _try(self, states: States, trial: Trial, trials: list[Trial]) -> None:
        """Decide a trial if it can only go one way, and otherwise add it to the list."""
        if trial.node in self._may_fail and trial.node in self._may_succeed:
            trials.append(trial)
        else:
            self.decide(states, trial, trial.node not in self._may_fail)

    def _start_and_stop_groups(self, states: States, running: list[Lanes], lanes: Lanes) -> Lanes:
        """Start and stop the standby groups as they are needed, and return where any changed.

        A group starts with its first members that work, and frees them when it stops.
        """
        changed, engaged, serving = 0, states.engaged, states.serving
        for group in self.machine.groups:
            seats, need = self.nodes[group].members, self.nodes[group].need
            if starts := lanes & running[group] & ~(engaged[group] | states.stuck[group]):
                engaged[group] |= starts
                free = [self._free(seat, states, starts) for seat in seats]
                for seat, taken in zip(seats, first_few(need, free, starts), strict=True):
                    self._switch_seat(seat, states, taken)
                changed |= starts
            if unused := lanes & (states.lanes ^ running[group]):
                stops = unused & (engaged[group] | any_of(serving[seat] for seat in seats))
                engaged[group] &= ~stops
                for seat in seats if stops else ():
                    self._switch_seat(seat, states, stops & serving[seat])
                changed |= stops
        return changed

    def _switch_seat(self, seat: int, states: States, lanes: Lanes) -> None:
        """Put a seat in service or out of it, so that later groups know of it in the same step."""
        states.serving[seat] ^= lanes
        if self.machine.rivals[seat]:
            states.taken[self.nodes[seat].members[0]] ^= lanes

    def _change_over(self, group: int, states: States, calm: Lanes, trials: list[Trial]) -> Lanes:
        """Take a standby group's next action, and return the lanes that are still calm.

        What no other group can notice, such as the loss of an idle seat, leaves a lane calm.
        """
        node, up, out, serving = self.nodes[group], states.up, states.out, states.serving
        stopped = 0
        for seat in node.members:
            if lost := calm ^ (calm & (up[seat] | out[seat])):
                out[seat] |= lost
                lost &= serving[seat]
                serving[seat] ^= lost
                if self.machine.holds_standby[seat]:
                    stopped |= lost
        calm ^= stopped
        short = (states.engaged[group] | states.stuck[group]) & ~up[group]
        if self.with_repair:
            calm ^= self._take_back(group, states, calm, short)
        for seat, asks in self._first_free(node, states, calm & short & states.engaged[group]):
            switches = asks if node.switch is None else asks & up[node.switch]
            _stick(group, states, asks ^ switches)
            if switches:
                self._try(states, Trial(group, seat, switches), trials)
                calm ^= switches
        # Without repair a failed group stays failed, even if a shared spare is freed later.
        if not self.with_repair:
            _stick(group, states, calm & ~up[group])
        return calm

    def _first_free(self, group: Node, states: States, asks: Lanes) -> Iterator[tuple[int, Lanes]]:
        """Yield each seat with the lanes, of those that ask, in which it is the first free one."""
        for seat in group.members:
            if not asks:
                return
            if free := self._free(seat, states, asks):
                yield seat, free
                asks ^= free

    def _take_back(self, group: int, states: States, calm: Lanes, short: Lanes) -> Lanes:
        """Take back the members that are repaired, and return where one was put in service.

        It fills a gap or relieves the last spare, with no risk in that.
        """
        seats, serving, taken = self.nodes[group].members, states.serving, 0
        wanted: list[Lanes] = []  # where there is a gap, or a later seat in service
        for turn, seat in enumerate(seats):
            if back := calm & states.up[seat] & states.out[seat]:
                if not wanted:
                    later = (serving[other] for other in seats[:0:-1])
                    wanted = list(accumulate(later, or_, initial=short))[::-1]
                states.out[seat] ^= back
                resumes = self._free(seat, states, back & wanted[turn])
                serving[seat] |= resumes
                calm, taken = calm ^ resumes, taken | resumes
        fills = taken & short
        states.engaged[group] |= fills
        states.stuck[group] &= ~fills
        relieves = taken ^ fills
        for seat in reversed(seats) if relieves else ():
            relieved = relieves & serving[seat]
            serving[seat] ^= relieved
            relieves ^= relieved
        return taken


def _stick(group: int, states: States, lanes: Lanes) -> None:
    if lanes:
        states.engaged[group] &= ~lanes
        states.stuck[group] |= lanes


def _connected(network: Node, states: States) -> Lanes:
    """Return where the working members of a network join in to out."""
    onward: dict[End, list[End]] = {}
    for tail, head, two_way in network.links:
        onward.setdefault(tail, []).append(head)
        if two_way:
            onward.setdefault(head, []).append(tail)
    reached: dict[End, Lanes] = {IN: states.lanes}
    pending: dict[End, None] = {IN: None}
    while pending:
        del pending[tail := next(iter(pending))]
        for head in onward.get(tail, ()):
            passes = states.lanes if isinstance(head, str) else states.up[network.members[head]]
            before = reached.get(head, 0)
            if (after := before | (reached[tail] & passes)) != before:
                reached[head], pending[head] = after, None
    return reached.get(OUT, 0)
