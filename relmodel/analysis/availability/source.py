"""Availability by calculation where there is one, and otherwise with the help of simulation."""

from typing import TypeAlias

from relmodel.analysis.availability.calculated import CalculatedAvailability
from relmodel.analysis.availability.simulated import SimulatedAvailability
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.study import Study
from relmodel.dynamic.select import NeedsSimulationError
from relmodel.evaluation.repaired_causes import require_plain_causes

AvailabilitySource: TypeAlias = CalculatedAvailability | SimulatedAvailability


def availability_source(instance: Instance, study: Study) -> AvailabilitySource:
    """Return what gives a block's unavailability. It is made once, and keeps its figures."""
    if study.availability is None:
        require_plain_causes(study.graph, study.setting)
        study.availability = _source(instance, study)
    assert isinstance(study.availability, AvailabilitySource)
    return study.availability


def _source(instance: Instance, study: Study) -> AvailabilitySource:
    try:
        calculated = CalculatedAvailability(study)
    except NeedsSimulationError:
        return SimulatedAvailability(instance, study, None)
    if calculated.method == "simulated":
        return SimulatedAvailability(instance, study, calculated)
    return calculated
