"""Fair tests of simulated figures. Each returns the normal deviate that is as unlikely."""

from scipy import special

# The two-sided chance of a deviate past this is 1e-7.
FAR_OUT = 5.327
# relmodel takes a standard error from the scatter of 20 batches.
_DEGREES_OF_FREEDOM = 19


def _deviate(chance, excess):
    """Turns a one-sided chance into a deviate with the sign of `excess`."""
    size = -special.ndtri(min(max(chance, 1e-300), 0.5))
    return float(size if excess > 0 else -size)


def of_a_count(count, trials, up, down):
    """Tests a binomial count of failures, whose chance is `down`."""
    if down > up:
        return -of_a_count(trials - count, trials, down, up)
    at_most = special.betaincc(count + 1, trials - count, down) if count < trials else 1
    at_least = special.betainc(count, trials - count + 1, down) if count else 1
    return _deviate(min(at_most, at_least), count - trials * down)


def of_a_mean(value, standard_error, truth):
    """Tests a mean by Student's t, or by Poisson's law where it rests on few events."""
    if not standard_error:
        return 0.0 if abs(value - truth) <= 1e-8 * abs(truth) else _deviate(0, value - truth)
    student = special.stdtr(_DEGREES_OF_FREEDOM, -abs(value - truth) / standard_error)
    # So many events, each of this size, would give that mean with that error.
    size = standard_error * (standard_error / value) if value > 0 else standard_error
    events, expected = max(value, 0) / size, truth / size
    if value > truth:
        poisson = special.gammainc(events, expected)
    else:
        poisson = special.gammaincc(events + 1, expected)
    return _deviate(max(student, poisson), value - truth)


def of_a_mean_life(value, standard_error, truth, missions):
    """Tests a mean life. One that missed rare early failures is high, and its error is small."""
    deviate = of_a_mean(value, standard_error, truth)
    if value <= truth:
        return deviate
    # An early failure takes at most this from the mean. So many would give the error that it has.
    size = value / missions
    seen = (standard_error / size) ** 2
    return min(deviate, _deviate(special.gammaincc(seen + 1, seen + (value - truth) / size), 1))


def of_a_probability(value, standard_error, truth):
    """Tests a probability on the side where its events are few."""
    if truth > 0.5:
        return -of_a_mean(1 - value, standard_error, 1 - truth)
    return of_a_mean(value, standard_error, truth)
