"""The command that shows a model in a browser, afresh each time it is saved."""

import sys
import threading
import time
from functools import partial
from pathlib import Path
from typing import Any

import click

from relmodel.cli.options import Opened, Shared, given, model_options, open_model, view_options
from relmodel.cli.printing import show_json, show_line
from relmodel.cli.supervisor import echo
from relmodel.output.diagram.view import PAGE_WIDTH, View, checked_view
from relmodel.support import progress
from relmodel.support.files import read_bytes

_LOOKS: dict[str, Any] = {"depth": None, "width": PAGE_WIDTH, "colour": None}


@click.command()
@click.argument("file")
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="Default: any free one.")
@click.option("--no-browser", is_flag=True, help="Do not open the page.")
@view_options
@model_options()
def watch(file: str, port: int, no_browser: bool, shared: Shared, **view: Any) -> None:
    """Show the diagram and results in a browser, afresh each time the model is saved.

    The page is served to this machine alone. Ctrl-C stops it.
    """
    import webbrowser

    from relmodel.editor.preview import Preview, Server, building
    from relmodel.editor.workers import Workers

    asked = checked_view(None, shared.block, **_LOOKS | given(view))
    read_bytes(Path(file))  # A name that is mistyped would be watched in vain.

    read, render = partial(open_model, file, shared), partial(_content, asked, shared.at)
    build = partial(building, read, render)
    preview = Preview(Path(file), partial(Workers(_warm_up).start, build), _tell_of_update)
    server = Server(preview, port)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    if shared.as_json:
        show_json({"url": server.url, "warnings": []})
    else:
        show_line(f"watching {file} at {server.url} (Ctrl-C stops)")
    if sys.stdout.isatty() and not no_browser:
        threading.Thread(target=webbrowser.open, args=(server.url,), daemon=True).start()
    preview.follow()


def _content(view: View, at: str | None, opened: Opened) -> str:
    from relmodel.analysis.precision import refined_for
    from relmodel.output.report.page import content

    view = view._replace(time=opened.model._time(at))
    instance = refined_for(opened.model._instance, view.block, view.time).instance
    return content(instance, view, is_brief=True)[0]


def _warm_up() -> None:
    """Make the page of a small model, so that a spare worker has loaded what pages need."""
    from relmodel.api.loading import loads

    model = loads("mission 1 system s = parallel(2 * weibull(shape = 2, scale = 9))")
    _content(checked_view(None, None, **_LOOKS), None, Opened(model, ()))


def _tell_of_update(error: str | None) -> None:
    progress.rest()
    outcome = f"not updated\n{error}" if error else "updated"
    echo(f"{time.strftime('%H:%M:%S')} {outcome}", err=True)
