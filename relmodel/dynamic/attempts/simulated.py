"""These methods fit whatever no other does, by simulation."""

from relmodel.dynamic.joint import JointStates
from relmodel.dynamic.problems import (
    JointProblem,
)
from relmodel.dynamic.simulation.monte_carlo import MonteCarloSolver


def monte_carlo(problem: JointProblem) -> JointStates:
    """Return simulated missions without repair, which fit any cluster."""
    batches, longest = problem.cluster.simulated(problem.watched)
    return MonteCarloSolver(batches, longest.max(), problem.is_fatal, problem.what)
