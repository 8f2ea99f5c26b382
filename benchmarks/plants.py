"""How the time for a repaired plant grows with its size."""

from processes import headings, relmodel, row

SIZES = 1, 10
ITEMS = 30


def _plant(number):
    """Return one plant, whose lives differ from those of every other."""
    wear = 1 + number / 50

    def element(name, shape, scale, repair):
        life = f"weibull(shape = {shape}, scale = {scale * wear:.0f} h)"
        mending = f"lognormal(median = {repair} h, sigma = 0.7)"
        return f"element {name}_{number} = {life} with repair = {mending}"

    items = [element(f"item{n}", 1.3 + n / 30, 40_000 + 3_000 * n, 8 + 4 * n) for n in range(ITEMS)]
    train = ", ".join(f"item{n}_{number}" for n in range(ITEMS))
    groups = [
        f"standby(2 * oil_{number}, switch = 0.98)",
        f"standby(3 * air_{number}, switch = 0.99)",
        f"standby(3 * engine_{number}, need = 2, switch = 0.98)",
    ]
    return [
        *items,
        element("oil", 1.8, 26_000, 24),
        element("air", 1.5, 9_000, 18),
        element("engine", 1.2, 4_000, 20),
        f"block train_{number} = series({train}, {groups[0]})",
        f"block plant_{number} = series(kofn(2, 3 * train_{number}), {groups[1]}, {groups[2]})",
    ]


def plants(data, scratch, answers):
    headings("Plants", "Simulated groups", "Processor s", "Times one", "Unavailability", "Error")
    first = None
    # The first run may compile the simulator, so it does not count.
    for count in (SIZES[0], *SIZES):
        lines = [line for number in range(count) for line in _plant(number)]
        names = ", ".join(f"plant_{number}" for number in range(count))
        path = scratch / "plants.rel"
        path.write_text("\n".join(["mission 20 y", *lines, f"system site = series({names})"]))
        run = relmodel("availability", path)
        if run.output is None:
            answers.wrong.append(f"{count} plants: {run}")
        elif first is None:
            first = 0.0
        else:
            first = first or run.processor_seconds
            down = run.answer("unavailability")
            error = run.answer("accuracy")["steady_state"]["standard_error"] / down
            ratio = run.processor_seconds / first
            row(
                count,
                3 * count,
                f"{run.processor_seconds:.1f}",
                f"{ratio:.1f}",
                f"{down:.3g}",
                f"{error:.1%}",
            )
