"""These modules solve continuous-time Markov chains (CTMCs), keeping the digits of tiny chances.

Small chains are dense matrices, and need only `squaring` and `elimination`. The other modules are
for large chains, and load scipy.
"""

# Below this a float has lost digits, and no stated error holds.
UNDERFLOW = 1e-305


class NotConvergedError(Exception):
    """An iteration cannot reach its stated error in the work that it is allowed."""
