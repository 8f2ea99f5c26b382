"""The command that changes a model's format."""

import click

from relmodel import loading
from relmodel.cli.output import show_json
from relmodel.text import printable

_MOST_SHOWN = 100


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="FILE", required=True, help="The .rel or .xml to write.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
def convert(files: tuple[str, ...], output: str, as_json: bool) -> None:
    """Turn an Open-PSA fault tree into a .rel model, or the reverse.

    \b
    relmodel convert tree.xml events.xml -o plant.rel
    relmodel convert plant.rel -o tree.xml
    """
    result = loading.convert(files, output)
    if as_json:
        show_json(result.to_dict())
        return
    for warning in result.diagnostics[:_MOST_SHOWN]:
        click.echo(f"{warning}\n", err=True)
    if (more := len(result.diagnostics) - _MOST_SHOWN) > 0:
        click.echo(f"... and {more:,} more warnings", err=True)
    click.echo(printable(f"Wrote {result.output}"))
