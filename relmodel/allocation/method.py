"""What an allocation method is."""

from collections.abc import Callable
from typing import NamedTuple

from relmodel.allocation.goals import Goals
from relmodel.allocation.problem import Problem, Rule
from relmodel.allocation.units import IsUnit


class Method(NamedTuple):
    names: tuple[str, ...]
    rule: Callable[[Problem, Goals], Rule]
    description: str
    rank: int = 100  # its place in lists and comparisons
    follows_prediction: bool = False  # then it cannot move what is predicted never to fail
    only_improves: bool = False
    is_unit: IsUnit = lambda block: False  # besides the blocks that the model marks
    wants: str | None = None  # the attribute without which a comparison leaves it out
