"""Random diagrams, and their reliability by listing every state. Shares no code with relmodel."""

from fractions import Fraction
from itertools import product
from math import prod
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import assume
from hypothesis import strategies as st

ROOT = Path(__file__).parents[1]
MODELS = sorted((ROOT / "models").glob("*.rel"))
COOLING = ROOT / "models" / "cooling_loop.rel"


def close(expected, relative):
    """pytest.approx would pass any number below 1e-12 unless told otherwise."""
    return pytest.approx(float(expected), rel=relative, abs=0)


class Thing(NamedTuple):
    name: str
    shared: bool
    importance: Fraction | None
    members: tuple = ()  # of (thing, copies); no copies means the thing itself
    needed: int = 0


@st.composite
def diagrams(draw, most=10):
    def attributes():
        shared = draw(st.integers(0, 4)) == 4
        return shared, Fraction(3, 4) if draw(st.integers(0, 9)) == 9 else None

    things = [Thing(f"e{n}", *attributes()) for n in range(draw(st.integers(2, 5)))]
    for n in range(draw(st.integers(2, 5))):
        others = draw(st.lists(st.sampled_from(things), min_size=1, max_size=3, unique=True))
        chosen = dict.fromkeys([things[-1], *others])
        members = tuple((thing, draw(st.sampled_from([0, 0, 0, 0, 1, 2]))) for thing in chosen)
        size = sum(copies or 1 for _, copies in members)
        things.append(Thing(f"b{n}", *attributes(), members, draw(st.integers(1, size))))
    things[-1] = things[-1]._replace(shared=False, importance=None)
    assume(len(_unfold(things[-1])[1]) <= most)
    return things


def text_of(things, lives, extra=None):
    lines = []
    for thing in things:
        options = ["shared = true"] * thing.shared + (extra or {}).get(thing.name, [])
        options += [f"importance = {thing.importance}"] * bool(thing.importance)
        suffix = " with " + ", ".join(options) if options else ""
        if not thing.members:
            lines.append(f"element {thing.name} = {lives[thing.name]}{suffix}")
            continue
        members = ", ".join(f"{n} * {t.name}" if n else t.name for t, n in thing.members)
        size = sum(copies or 1 for _, copies in thing.members)
        start = {1: "parallel(", size: "series("}.get(thing.needed, f"kofn({thing.needed}, ")
        keyword = "system" if thing is things[-1] else "block"
        lines.append(f"{keyword} {thing.name} = {start}{members}){suffix}")
    return "\n".join(lines)


def _unfold(top):
    """A test of whether the top works, and the events that it depends on."""
    events = {}

    def event(key, thing):
        events[key] = thing
        return lambda state: state[key]

    def unfold(thing, path):
        if not thing.members:
            own = event((path, thing.name), thing.name)
        else:
            inner = []
            for member, copies in thing.members:
                base = () if member.shared else path
                paths = [(*base, (thing.name, member.name, n)) for n in range(copies)] or [base]
                inner += [unfold(member, inner_path) for inner_path in paths]

            def own(state):
                return sum(works(state) for works in inner) >= thing.needed

        if thing.importance is None:
            return own
        harmless = event((path, thing.name, "harmless"), 1 - thing.importance)
        return lambda state: own(state) or harmless(state)

    return unfold(top, ()), events


def failed_states(top):
    """The unreliability, as a function of each element's unreliability."""
    works, events = _unfold(top)
    states = (dict(zip(events, s, strict=True)) for s in product((0, 1), repeat=len(events)))
    failed = [state for state in states if not works(state)]

    def unreliability(fails):
        chance = {key: fails[e] if isinstance(e, str) else 1 - e for key, e in events.items()}
        return sum(prod(1 - chance[k] if up else chance[k] for k, up in s.items()) for s in failed)

    return unreliability


def elements_of(things):
    return [thing.name for thing in things if not thing.members]
