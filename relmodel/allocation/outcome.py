"""This is what the search for an allocation leaves behind, before it is worked into a result."""

from dataclasses import dataclass, field

from relmodel.allocation.problem import Factors
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.simulated_clusters import SimulatedCluster
from relmodel.model.definitions import Target


@dataclass
class AllocationOutcome:
    """The allocated model, with what was done to each element to reach it."""

    allocated: Instance
    # What the file's hazards, or its repair times, are multiplied by; and the least that may be.
    factors: Factors = field(default_factory=dict)
    floors: Factors = field(default_factory=dict)
    status: dict[str, str] = field(default_factory=dict)
    replaced: list[str] = field(default_factory=list)  # elements that were given a plain life
    obstacles: Factors = field(default_factory=dict)  # each one's share of what is still missed
    # The elements that would have been allocated, but for the simulated cluster that each is in.
    kept: dict[str, SimulatedCluster] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    predictions: list[Target] = field(default_factory=list)  # targets that lose their confidence

    def keep(self, kept: dict[str, SimulatedCluster]) -> None:
        """Mark the elements of simulated clusters, unless they are locked or were improved."""
        for name, cluster in kept.items():
            if self.status.get(name) != "locked" and self.factors.get(name, 1.0) == 1:
                self.status[name], self.kept[name] = "simulated", cluster
