"""The commands that show a model: as a diagram, as a report, and live."""

from collections.abc import Callable
from typing import Any

import click

from relmodel.cli.answers import given
from relmodel.cli.options import Shared, model_options, open_model
from relmodel.cli.output import show
from relmodel.text import printable


def view_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in (
        click.option(
            "--colour",
            "--color",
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


@click.command()
@click.argument("file")
@click.option(
    "-o", "--output", metavar="FILE", required=True, help="Ends in .svg, .png, .pdf or .dot."
)
@view_options
@model_options()
def draw(file: str, output: str, shared: Shared, **view: Any) -> None:
    """Draw the reliability block diagram.

    \b
    relmodel draw plant.rel -o plant.svg
    relmodel draw plant.rel -o plant.pdf --depth 2 --colour importance --width 270
    """
    opened = open_model(file, shared)
    result = opened.warned(opened.model.draw(output, shared.at, block=shared.block, **given(view)))
    show(opened.model, result, lambda _: printable(f"wrote {output}"), shared.as_json)


COMMANDS = [draw]
