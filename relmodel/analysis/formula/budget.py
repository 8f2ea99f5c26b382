"""The budget of symbolic work, which keeps any model from holding up a derivation for long.

The work is counted in steps, of about ten microseconds each. The count is taken from the sizes of
the expressions and never from a clock, so a model gets the same answer on every machine.

No count can see inside one call to sympy. So sympy is given only small and harmless expressions,
and as a last resort a watchdog stops work that takes many times longer than its count says.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from relmodel.support import progress
from relmodel.support.errors import RelmodelError
from relmodel.support.options import option
from relmodel.support.watchdog import Overdue, Watchdog

STEPS = 700_000
# What the watchdog allows, in seconds of processor time: to begin with, and for each step.
_GRACE = 5.0
_SLOWEST_STEP = 1e-4


class TooLargeError(RelmodelError):
    """A formula is past its limit of size or of work. The same model always is."""


class OverBudgetError(TooLargeError):
    """A formula takes more steps than it was allowed."""


def instead() -> str:
    """Return the hint for a block that gets no formula."""
    return f"predict gives its numbers; derive the other parts with {option('block')}"


@dataclass
class _Account:
    """The work that has been done on one task."""

    what: str
    most: int
    spent: int = 0

    def seconds(self) -> float:
        return _GRACE + _SLOWEST_STEP * self.spent


_account: ContextVar[_Account | None] = ContextVar("account", default=None)
_watchdog: ContextVar[Watchdog] = ContextVar("watchdog")


@contextmanager
def limited(what: str, steps: int) -> Iterator[None]:
    """Allow the work inside this context so many steps. `what` says what it is, as "deriving x"."""
    progress.report(what)
    account = _Account(what, steps)
    watchdog = Watchdog(account.seconds)
    counting, watching = _account.set(account), _watchdog.set(watchdog)
    try:
        with watchdog:
            yield
    except Overdue:
        raise RelmodelError(f"sympy was stopped, as it stalled in {what}", instead()) from None
    finally:
        _account.reset(counting)
        _watchdog.reset(watching)


def spend(steps: int) -> None:
    """Count work, if possible before it is done, and refuse it past the budget."""
    if (account := _account.get()) is not None:
        account.spent += steps
        if account.spent > account.most:
            raise OverBudgetError(
                f"{account.what} takes more than the limit of {account.most:,} steps of algebra",
                instead(),
            )


@contextmanager
def numerical() -> Iterator[None]:
    """Call the watchdog off for numerical work, which has its own limits, and caches to keep."""
    with _watchdog.get().paused():
        yield
