"""This module gives a machine of constant rates its numbers as arrays, for a whole sweep at once.

Binding each position by itself would take far longer than solving its chain.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from relmodel.dynamic.cluster import Cluster
from relmodel.dynamic.machine import Machine, Source
from relmodel.dynamic.sweeps import OneAtATimeError
from relmodel.dynamic.terms import ChainNumbers, Number, Terms
from relmodel.life.curve import Curve, Probability, Times
from relmodel.model.binding import bind_element, bind_life
from relmodel.model.definitions import Attributes, Element
from relmodel.model.expressions import Expression
from relmodel.model.setting import Setting
from relmodel.numerics import Array, Indices, Real


class _Leaf(NamedTuple):
    """A leaf's chance of starting, and its rates while it runs, waits and is repaired."""

    start: Probability
    rates: tuple[Real, Real, Real]
    is_warm: bool | np.ndarray = False


def swept_numbers(
    machine: Machine, cluster: Cluster, with_repair: bool
) -> tuple[ChainNumbers, list[int]]:
    """Return a machine's numbers with the swept setting of a cluster, and its warm leaves."""
    nodes, setting = machine.nodes, cluster.setting
    sources = {nodes[leaf].likeness: nodes[leaf].source for leaf in machine.leaves}
    alike = {likeness: _leaf(source, cluster, with_repair) for likeness, source in sources.items()}
    for leaf in alike.values():
        # A warm leaf is tried at time 0, and a cold one when it is called: those are two chains.
        if np.any(leaf.start.complement) and np.any(leaf.is_warm) and not np.all(leaf.is_warm):
            raise OneAtATimeError
    leaves = {leaf: alike[nodes[leaf].likeness] for leaf in machine.leaves}
    given = {index: node.number for index, node in enumerate(nodes) if node.number is not None}
    numbers = ChainNumbers(
        {index: leaf.rates for index, leaf in leaves.items()},
        {index: leaf.start for index, leaf in leaves.items()}
        | {group: setting.probability(given[group]) for group in machine.groups},
        {group: setting.number(given[group]) for group in machine.loads},
    )
    return numbers, [index for index, leaf in leaves.items() if np.any(leaf.is_warm)]


def distinct_values(terms: Terms, numbers: ChainNumbers, size: int) -> tuple[Array, Indices]:
    """Return a row of the terms' values for each distinct set of numbers, and each position's."""
    given = [*numbers.rates.values(), *numbers.chances.values(), numbers.exponents.values()]
    arrays = {id(number): np.asarray(number) for row in given for number in row if np.ndim(number)}
    # An integral over time asks for each set many times in a row. Such runs need no sorting.
    is_first = np.arange(size) == 0
    for array in arrays.values():
        is_first[1:] |= array[1:] != array[:-1]
    runs = np.array([np.zeros(is_first.sum()), *(array[is_first] for array in arrays.values())])
    sets, which = np.unique(runs, axis=1, return_inverse=True)
    firsts = dict(zip(arrays, sets[1:], strict=True))

    def first(number: Number) -> Number:
        return firsts.get(id(number), number)

    distinct = ChainNumbers(
        {leaf: (first(a), first(b), first(c)) for leaf, (a, b, c) in numbers.rates.items()},
        {node: (first(good), first(bad)) for node, (good, bad) in numbers.chances.items()},
        {group: first(exponent) for group, exponent in numbers.exponents.items()},
    )
    values = np.broadcast_arrays(sets[0], *terms.values(distinct))[1:]
    return np.array(values).T, which.ravel()[is_first.cumsum() - 1]


def _leaf(source: Source, cluster: Cluster, with_repair: bool) -> _Leaf:
    part, setting = source.part, cluster.setting
    if part is None:
        fails, works = setting.probability(source.failed)
        return _Leaf(Probability(works, fails), (0.0, 0.0, 0.0))
    if isinstance(element := part.definition, Element):
        return _element(element, part.place.duties, source.dormant, setting, with_repair)
    rate, pace = _rate(cluster.modules.curve(part.name)), _pace(source.dormant, setting)
    return _Leaf(Probability(1.0, 0.0), (rate, rate * pace, 0.0))


def _element(
    element: Element,
    duties: tuple[Expression, ...],
    dormant: Expression | None,
    setting: Setting,
    with_repair: bool,
) -> _Leaf:
    attributes, life = element.attributes, bind_element(element, duties, setting)
    state = life.at(Times(np.zeros(setting.size)))
    start = Probability(state.reliability, state.unreliability)
    if np.any(start.complement) and attributes.age is None:
        # With an age, even of 0, its life is that given that it has started.
        started = element._replace(attributes=attributes._replace(age=Fraction(0)))
        life = bind_element(started, duties, setting)
    running = _rate(life) if element.life.depends_on_time else 0.0
    pace = _pace(attributes.dormant_fraction(dormant), setting)
    waiting, is_warm = running * pace, np.not_equal(pace, 0)
    if attributes.dormant_life is not None:
        factors = Attributes(hazard_factor=attributes.hazard_factor)
        asleep = element._replace(life=attributes.dormant_life, attributes=factors)
        waiting, is_warm = _rate(bind_element(asleep, (), setting)), np.True_
    if with_repair and attributes.is_repaired:
        is_plain = attributes.test_interval is None and not setting.repair_factors
        if attributes.repair is None or not (is_plain and np.all(start.value)):
            raise OneAtATimeError
        return _Leaf(
            start, (running, waiting, _rate(bind_life(attributes.repair, setting))), is_warm
        )
    return _Leaf(start, (running, waiting, 0.0), is_warm)


def _rate(curve: Curve) -> Real:
    if (rate := curve.constant_rate) is None:
        raise OneAtATimeError
    return rate


def _pace(dormant: Expression | None, setting: Setting) -> Real:
    return 0.0 if dormant is None else setting.number(dormant)
