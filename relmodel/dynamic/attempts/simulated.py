"""These methods fit whatever no other does, by simulation."""

from collections.abc import Callable
from functools import partial

from relmodel.dynamic.joint import JointStates
from relmodel.dynamic.problems import JointProblem, RepairedCluster
from relmodel.dynamic.simulation.monte_carlo import MonteCarloSolver


def monte_carlo(problem: JointProblem) -> JointStates:
    """Return simulated missions without repair, which fit any cluster."""
    sample = partial(problem.cluster.simulated, problem.watched, problem.is_fatal)
    return MonteCarloSolver(sample, problem.is_fatal, problem.what)


def with_repair(
    problem: RepairedCluster, long_run: Callable[[], JointStates | None]
) -> JointStates | None:
    """Return a cluster with repair that is simulated apart, unless it has many outputs.

    `long_run` gives its long run, where some other method can.
    """
    from relmodel.dynamic.simulation.profiles import Profiler
    from relmodel.dynamic.simulation.repaired import MOST_OUTPUTS, SimulatedCluster

    if len(problem.watched) > MOST_OUTPUTS:
        return None
    cluster = problem.cluster
    machine, numbers = cluster.by_elements(problem.watched)
    profiler = Profiler(machine, numbers, cluster.setting.sampling, cluster.stream, problem.what)
    return SimulatedCluster(profiler, long_run)
