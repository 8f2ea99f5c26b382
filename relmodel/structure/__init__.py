"""The diagram as a graph, compiled to a plan, and the plan evaluated."""
