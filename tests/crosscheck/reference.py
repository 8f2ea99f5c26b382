"""The second opinion on a plan: it splits the plan into events and picks a method for each."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from .arithmetic import DIGITS
from .effort import Effort, NoOpinionError, remembered
from .enumeration import MOST_EVENTS, SMALLEST, Table, columns
from .events import LAST_TIME, Chances, Constant, Crowd, Leaf
from .lives import Fixed, Life, Samples, Worn
from .plan import GROUPS, Block, Element
from .repair import Inspected, Renewal
from .rules import ChainEvent, Rules
from .schedule import Schedule
from .spares import OneSpare, cold_sum
from .structures import works_of

# The three regimes in which a part has figures.
UNREPAIRED, REPAIRED, LONG_RUN = "unrepaired", "repaired", "long run"
ULP = Fraction(1, 2**52)


def harmless(name):
    """Returns the name of the event that is up when the failure of a part does not matter."""
    return f"(a failure of {name} is harmless)"


class Diagram(Table):
    """The truth table of a named part, which knows its events and its inner parts by name."""

    def __init__(self, reference, name, regime, in_a_group=False):
        self.reference, self.plan, self.name = reference, reference.plan, name
        self.in_a_group = in_a_group
        self.names = list(dict.fromkeys(self._names_under(name)))
        if len(self.names) > MOST_EVENTS:
            raise NoOpinionError("too many events")
        self.columns = dict(zip(self.names, columns(len(self.names)), strict=True))
        events = [reference.event(event, regime) for event in self.names]
        super().__init__(events, self.works_of(name), reference.effort)

    def _causes(self, name):
        """Returns the names of the common causes that stand in series with a part."""
        if self.in_a_group or name not in self.plan.parts:
            return []
        struck = [element.name for element in self.plan.elements_under(name)]
        return [cause.name for cause in self.plan.causes if set(struck) & set(cause.elements)]

    def _names_under(self, name):
        if self.reference.is_event(name):
            return [name, *self._causes(name)]
        names = []
        for child in self.plan.parts[name].children():
            names += self._names_under(child)
            if self.plan.parts[child].importance is not None:
                names.append(harmless(child))
        return names

    def works_of(self, name, forced=None):
        """Returns whether a part works in each state. `forced` fixes some parts by their names."""
        if forced and name in forced:
            return np.full(2 ** len(self.names), forced[name])
        if self.reference.is_event(name):
            return np.all([self.columns[event] for event in [name, *self._causes(name)]], axis=0)
        members = []
        for child in self.plan.parts[name].children():
            members.append(self.works_of(child, forced))
            if self.plan.parts[child].importance is not None:
                members[-1] = members[-1] | self.columns[harmless(child)]
        return works_of(self.plan.parts[name], members)


class _HotGroup(Table):
    """A repaired group whose members never affect each other, so that it is a plain vote."""

    def __init__(self, reference, group, regime):
        self.reference, self.group = reference, group
        events = [reference.event(name, regime) for name in group.children()]
        super().__init__(events, works_of(group, columns(len(events))), reference.effort)

    def long_run(self):
        return _HotGroup(self.reference, self.group, LONG_RUN)


class Reference:
    """The second opinion on a longhand plan, at one resolution.

    `horizon` is the latest time at which availability is asked. `skews` moves the clocks of some
    elements, by their original names, a few ulps forward (1) or back (-1): that shows how far the
    rounding of times and arguments can move the truth.
    """

    def __init__(self, plan, horizon=None, effort=None, skews=None):
        self.plan, self.horizon = plan, horizon or plan.mission
        self.effort, self.skews = effort or Effort(), skews or {}
        self.causes = {cause.name: cause for cause in plan.causes}

    @remembered
    def with_plan(self, plan):
        """Returns the reference for a changed plan, with the same effort and skews."""
        return Reference(plan, self.horizon, self.effort, self.skews)

    @remembered
    def with_part(self, part):
        return self.with_plan(self.plan.with_parts(part))

    @remembered
    def diagram(self, name, regime=UNREPAIRED):
        return Diagram(self, name, regime)

    @remembered
    def member(self, name):
        """Returns the table of a group's member. Its common causes stand outside the group."""
        return Diagram(self, name, UNREPAIRED, in_a_group=True)

    def is_element(self, name):
        return isinstance(self.plan.parts.get(name), Element)

    @remembered
    def is_event(self, name):
        """Says whether a part is solved as a whole, and not by the truth table around it."""
        part = self.plan.parts.get(name)
        if not isinstance(part, Block):
            return True
        return part.kind in GROUPS or part.is_crowd() or self._holds_rivals(part)

    def _holds_rivals(self, block):
        parts = [self.plan.parts[name] for name in block.children()]
        groups = [part for part in parts if isinstance(part, Block) and part.kind == "standby"]
        members = [name for group in groups for name in group.children()]
        return len(set(members)) < len(members)

    def _skew(self, element):
        return self.skews.get(element.original, 0) * element.life.ulps * ULP

    def _element(self, name):
        """Returns an element, or for a common cause the first element that it strikes."""
        return self.plan.parts[self.causes[name].elements[0] if name in self.causes else name]

    def _share(self, name):
        """Returns the share of an element's hazard that is its own, or that is the cause's."""
        if name in self.causes:
            return self.causes[name].fraction
        return 1 - sum(cause.fraction for cause in self.plan.causes_of(name))

    def _worn(self, life, age, factor):
        if age is None and factor == 1:
            return life
        return Worn(life, age, factor, self.effort.noise)

    @remembered
    def life(self, name, as_new=False):
        """Returns an element's own life in the model's time: its first, or one after repair."""
        element = self._element(name)
        (duty,) = self.plan.duties(element.name)
        skew, age = self._skew(element), None if as_new else element.age
        factor = (element.hazard_factor or 1) * self._share(name)
        if not element.life.ages:
            # It has no clock, so the skew goes to its arguments.
            return self._worn(element.life.stretched(1 + skew), None, factor * (1 - skew))
        if isinstance(element.life, Samples) and duty == 1 and not (age or element.usage):
            # Equal decimals round alike, so a time at a step is at that step.
            skew = 0
        stretch = self.plan.stretch if element.stretches else 1
        life = element.life.stretched((1 + skew) * stretch / duty / (element.usage or 1))
        if as_new and life.hazards(DIGITS, Fraction(0))[0] > SMALLEST:
            # It comes back working, though a new one may have failed from the start.
            age = Fraction(0)
        return self._worn(life, age and age / duty, factor)

    @remembered
    def dormant(self, name):
        """Returns the fraction of its speed at which a waiting part ages, or its dormant life."""
        part = self.plan.parts[name]
        if isinstance(part.dormant, Life):
            factor = (part.hazard_factor or 1) * self._share(name)
            return self._worn(part.dormant.stretched(1 + self._skew(part)), None, factor)
        if part.dormant is not None:
            return part.dormant
        inherited = {self.dormant(block.name) for block in self.plan.parents(name)}
        if len(inherited) > 1:
            raise NoOpinionError("a part that waits in two ways")
        return inherited.pop() if inherited else Fraction(0)

    def repair(self, name):
        element = self._element(name)
        return element.repair and element.repair.stretched(1 + self._skew(element))

    def schedule(self, name):
        element = self._element(name)
        if not (interval := element.test_interval):
            return None
        return Schedule(element.first_test or interval, interval, self._skew(element))

    @remembered
    def event(self, name, regime):
        """Returns the event of an element, a cause, a group or a harmless failure."""
        for part in self.plan.parts.values():
            if name == harmless(part.name):
                return Leaf(Fixed(part.importance), self.effort)
        part = self._element(name)
        is_mended = any(element.is_mended() for element in self.plan.elements_under(part.name))
        if isinstance(part, Block) and part.is_crowd():
            copy, copies = part.members[0]
            return Crowd(self.diagram(copy, regime), copies, part.need)
        if regime == LONG_RUN:
            return self._settled(self.event(name, REPAIRED), is_mended)
        if regime == REPAIRED and not is_mended:
            return self.event(name, UNREPAIRED)
        if isinstance(part, Block):
            return self._group(part, with_repair=regime == REPAIRED)
        return self._mended(name) if regime == REPAIRED else Leaf(self.life(name), self.effort)

    def _settled(self, event, is_mended):
        if is_mended:
            settled = event.long_run()
            is_alone = len(list(self.plan.elements())) == 1
            if getattr(settled, "keeps_step", False) and not is_alone:
                # It keeps in step with the others for longer than any plant lasts.
                raise NoOpinionError("a cycle that always takes the same number of tests")
            return settled
        if event.end >= LAST_TIME:
            raise NoOpinionError("a tail that outlasts the doubles")
        up, down, _ = event.exactly(Fraction(event.end or 1))
        # Where all is over, a chance that doubles cannot hold is none at all.
        chances = Chances(up if float(up) else 0, down, DIGITS.number(0))
        return Constant(chances, self.effort, event.opinion)

    def _mended(self, name):
        try:
            return ChainEvent(Rules(self._as_an_element(name), name, name, with_repair=True))
        except NoOpinionError:
            lives = self.life(name), self.life(name, True), self.repair(name)
            if schedule := self.schedule(name):
                return Inspected(*lives, schedule, self.horizon, self.effort)
            return Renewal(*lives, self.horizon, self.effort)

    def _as_an_element(self, name):
        """Returns a reference in which a common cause is an element like those that it strikes."""
        if name not in self.causes:
            return self
        return self.with_part(replace(self._element(name), name=name))

    def _group(self, block, with_repair):
        """Returns the event of a group, by the first method that fits it."""
        top = next((b for b in self.plan.parents(block.name) if self._holds_rivals(b)), block)
        self._require_simple(top, with_repair)
        methods = [lambda: ChainEvent(Rules(self, top.name, block.name, with_repair))]
        if not self._holds_rivals(top):
            if with_repair:
                methods.append(lambda: self._hot(block))
            else:
                methods += [lambda: cold_sum(self, block), lambda: OneSpare.of(self, block)]
        for method in methods[:-1]:
            try:
                return method()
            except NoOpinionError:
                continue
        return methods[-1]()

    def _hot(self, group):
        """Returns a repaired group as a plain vote, if waiting or load changes nothing in it."""
        names = group.children()
        if group.kind == "standby":
            is_vote = group.switch == 1 and all(self.dormant(name) == 1 for name in names)
        else:
            is_vote = group.exponent == 0
        if not (is_vote and all(map(self.is_element, names))):
            raise NoOpinionError("a repaired group that has no chain")
        return _HotGroup(self, group, REPAIRED)

    def _require_simple(self, top, with_repair):
        """Gives no opinion on a group that is nested, or tied to the rest in other ways."""
        inside = self.plan.under(top.name)
        groups = [b for b in self.plan.blocks() if b.name in inside and b.kind in GROUPS]
        for name in inside[1:]:
            parents = self.plan.parents(name)
            is_rival = all(parent in groups for parent in parents) and all(
                name not in parent.children()[: parent.need] and parent.need == 1
                for parent in parents
            )
            if any(p.name not in inside for p in parents) or (len(parents) > 1 and not is_rival):
                raise NoOpinionError("a group that shares more than a spare")
            if self.plan.parts[name].importance is not None:
                raise NoOpinionError("an importance inside a group")
        if any(self.plan.holds(GROUPS, name) for group in groups for name in group.children()):
            raise NoOpinionError("a group inside a group")
        members = {member.name for member in top.members}
        for cause in self.plan.causes:
            struck = set(cause.elements) & set(inside)
            is_outside = top.kind == "standby" and struck == members == set(cause.elements)
            if struck and not is_outside:
                raise NoOpinionError("a common cause that cannot stand outside its group")
