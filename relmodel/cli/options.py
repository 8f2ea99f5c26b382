"""The options that commands share, and the opening of a model as they ask."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

import click

from relmodel.api.loading import load
from relmodel.api.model import Model
from relmodel.language.parser import plain
from relmodel.model.definitions import Definitions
from relmodel.model.expressions import parameters_in
from relmodel.support import limits
from relmodel.support.errors import RelmodelError
from relmodel.support.result import Answer
from relmodel.support.sampling import BUDGET, BUDGET_FOR_A_PRECISION, PRECISION, SEED
from relmodel.support.text import spelled

Decorator: TypeAlias = Callable[[Callable[..., Any]], Callable[..., Any]]
_Answer = TypeVar("_Answer", bound=Answer)

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object and nothing else."
)
ignore_columns_option = click.option(
    "--ignore-columns", metavar="COLUMNS", help="Columns that have no bearing, parted by commas."
)
total_rows_option = click.option(
    "--total-rows", metavar="ROWS", help="The rows that are totals, parted by commas; or none."
)


class Shared(NamedTuple):
    """The values of the options that every command on a model has."""

    at: str | None
    block: str | None
    settings: tuple[str, ...]
    memory: str | None
    precision: str | None
    budget: str | None
    seed: int
    as_json: bool


def model_options(
    at: str = 'The time, such as "2 y". Default: the mission.',
) -> Decorator:
    """Add the options of every command on a model, which it gets as one argument, `shared`.

    `at` is the help of --at.
    """
    options = (
        click.option("--at", metavar="TIME", help=at),
        click.option("--block", metavar="NAME", help="Take this block or element as the system."),
        click.option(
            "--set",
            "settings",
            metavar="NAME=VALUE",
            multiple=True,
            help="Give a param another value. Repeatable.",
        ),
        click.option(
            "--memory",
            metavar="SIZE",
            envvar="RELMODEL_MEMORY",
            help=f"The most for decision diagrams. Default: {limits.MEMORY_BYTES / 1e9:g} GB.",
        ),
        click.option(
            "--precision",
            metavar="PART",
            help="The relative standard error at which any simulation stops. "
            f"Default: {100 * PRECISION:g}%.",
        ),
        click.option(
            "--budget",
            metavar="TIME",
            help=f"The most work for each simulation. Default: {BUDGET:g} s, "
            f"or {BUDGET_FOR_A_PRECISION:g} s with --precision.",
        ),
        click.option(
            "--seed",
            type=int,
            metavar="N",
            default=SEED,
            help=f"Of any simulation. Default: {SEED}.",
        ),
        json_option,
    )

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(command)
        def gathered(**values: Any) -> Any:
            shared = Shared(*(values.pop(name) for name in Shared._fields))
            return command(shared=shared, **values)

        decorated: Callable[..., Any] = gathered
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate


def view_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options that say how a diagram is to look."""
    for option in (
        click.option(
            "--colour",
            metavar="FIGURE",
            help="Shade the boxes by reliability, importance or shortfall.",
        ),
        click.option(
            "--width", type=float, metavar="MM", help="Wrap a series at so many millimetres."
        ),
        click.option("--depth", type=int, metavar="N", help="Fold the blocks N levels down."),
    ):
        command = option(command)
    return command


def given(options: dict[str, Any]) -> dict[str, Any]:
    """Keep the options that were typed, so that a function's own defaults hold for the rest."""
    return {name: value for name, value in options.items() if value is not None}


def require_one_printed_form(as_csv: bool, as_json: bool) -> None:
    """Refuse --csv with --json, in a command whose -o can take the CSV."""
    if as_csv and as_json:
        raise RelmodelError("--csv and --json cannot both be printed", "write one with -o FILE.csv")


@dataclass(frozen=True)
class Opened:
    """A model as the command line asks for it, with any warnings about that line."""

    model: Model
    cautions: tuple[str, ...]

    def warned(self, answer: _Answer, unused_time: str | None = None) -> _Answer:
        """Add the warnings about the command line to an answer's own.

        A command that has no use for --at passes its value as `unused_time`.
        """
        warnings = [*answer.warnings, *self.cautions]
        if unused_time is not None:
            warnings.append("--at has no effect on this command")
        # Every answer is a dataclass, which its protocol cannot say.
        return cast(_Answer, replace(cast(Any, answer), warnings=tuple(warnings)))


def assignments(texts: tuple[str, ...], what: str, example: str) -> dict[str, str]:
    """Read texts of the form NAME=VALUE. `what` and `example` are for the errors."""
    values: dict[str, str] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.rpartition("="))
        if not (name and equals and value):
            lead = what + " " if what.startswith("-") else ""
            raise RelmodelError(f"cannot read {what} {text}", f"write it like: {lead}{example}")
        is_quoted = len(name) > 2 and name[0] == name[-1] == '"'
        name = plain(name[1:-1] if is_quoted else name)
        if values.setdefault(name, value) != value:
            raise RelmodelError(f"{what} gives {name} twice", "keep one")
    return values


def settings_of(shared: Shared) -> dict[str, str]:
    """Read the values that --set gives, by the name of the param."""
    return assignments(shared.settings, "--set", 'life="9000 h"')


def open_model(file: str, shared: Shared) -> Opened:
    """Load a model, with the params of --set and the limits on memory and on simulation."""
    model, values = load(file), settings_of(shared)
    if shared.memory is not None:
        model = model.with_memory_limit(shared.memory)
    model = model.with_sampling(precision=shared.precision, budget=shared.budget, seed=shared.seed)
    if not values:
        return Opened(model, ())
    changed, reader = model.with_params(**values), model._instance.values
    cautions = (reader.unit_caution(reader.param(name), text) for name, text in values.items())
    converted = converted_params(model._instance.definitions, values)
    return Opened(changed, (*filter(None, cautions), *converted))


def converted_params(definitions: Definitions, values: dict[str, str]) -> Iterator[str]:
    """Point out each new value that takes the unit of an imported file, as the old one did."""
    units = {name: number.unit for number in definitions.converted for name in number.params}
    for name, param in reversed(list(definitions.params.items())):
        if name in units and param.dimension is None:
            units |= dict.fromkeys(parameters_in(param.expression), units[name])
    for name, text in values.items():
        if name in units and (param := definitions.params[name]).bare_in:
            yield (
                f"{spelled(name)} = {text} is a bare number of {param.span.source.name}, where "
                f"times are in {units[name].symbol} and not in {definitions.units.symbol}"
            )
