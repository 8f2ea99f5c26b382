"""Orders for a decision diagram's variables. Its size depends on little else."""

from collections.abc import Iterator, Mapping, Sequence

Inputs = Mapping[int, Sequence[int]]


def _visits(inputs: Inputs, top: int) -> Iterator[int]:
    """The variables as a depth-first walk meets them, repeats included."""
    entered, pending = set(), [top]
    while pending:
        signal = pending.pop()
        if signal not in inputs:
            yield signal
        elif signal not in entered:
            entered.add(signal)
            pending.extend(reversed(inputs[signal]))


def depth_first(inputs: Inputs, top: int) -> list[int]:
    """Variables in the order first met, which keeps each block's together."""
    return list(dict.fromkeys(_visits(inputs, top)))


def interleaved(inputs: Inputs, top: int) -> list[int]:
    """Each new variable straight after the one met before it, even if that was met long ago.

    This suits branches that pair up the same things, where depth-first order is exponential.
    """
    following: dict[int | None, int | None] = {None: None}
    last = None
    for variable in _visits(inputs, top):
        if variable not in following:
            following[variable], following[last] = following[last], variable
        last = variable
    order = []
    last = following[None]
    while last is not None:
        order.append(last)
        last = following[last]
    return order


ORDERS = (depth_first, interleaved)
