"""The command that plays missions out by Monte Carlo."""

import click
from click.core import ParameterSource

from relmodel.api.sampling import USUAL_MISSIONS
from relmodel.cli.options import Shared, model_options, open_model
from relmodel.cli.printing import show


@click.command()
@click.argument("file")
@click.option(
    "--missions",
    metavar="N",
    default="1000000",
    help="Play just so many. Default: 1000000, and more where the precision needs them.",
)
@click.option("--confidence", metavar="C", default="95%", help="Of the intervals. Default: 95%.")
@model_options()
def simulate(file: str, missions: str, confidence: str, shared: Shared) -> None:
    """Estimate the reliability, MTTF and availability by Monte Carlo.

    \b
    relmodel simulate plant.rel --missions 1e7 --seed 7
    relmodel simulate plant.rel --precision 2% --budget "30 s"
    """
    from relmodel.output.documents.simulation import simulation_document

    opened = open_model(file, shared)
    source = click.get_current_context().get_parameter_source("missions")
    count = USUAL_MISSIONS if source is ParameterSource.DEFAULT else missions
    simulation = opened.model.simulate(
        shared.at, missions=count, confidence=confidence, block=shared.block
    )
    show(opened.warned(simulation), simulation_document, shared.as_json, opened.model)
