"""What a result says of a simulation that ran out of its budget."""

from collections.abc import Iterator, Sequence

from relmodel.support.sampling import Sampling
from relmodel.support.text import figure, listing


def out_of_budget(names: Sequence[str], sampling: Sampling) -> Iterator[str]:
    """Yield the warning for the figures or the groups that did not reach their precision."""
    if names:
        yield (
            f"the budget of {figure(sampling.budget)} s was spent before {listing(names)} had a "
            f"precision of {figure(100 * sampling.precision, 2)}%; a larger --budget goes further"
        )
