"""How `relmodel predict` grows with the model, as whole processes."""

from processes import headings, relmodel, row
from scale import elements, groups


def chain(count):
    return "\n".join([*elements(count), f"system s = series({names(0, count)})"])


def names(start, end):
    return ", ".join(f"e{n}" for n in range(start, end))


def tree(count):
    """Fives in series and pairs in parallel by turns, up to one root."""
    lines, level, depth = elements(count), [f"e{n}" for n in range(count)], 0
    while len(level) > 1:
        kind, size = (("series", 5), ("parallel", 2))[depth % 2]
        members = [", ".join(level[n : n + size]) for n in range(0, len(level), size)]
        level, depth = [f"b{depth}_{n}" for n in range(len(members))], depth + 1
        lines += [f"block {a} = {kind}({b})" for a, b in zip(level, members, strict=True)]
    return "\n".join([*lines, f"system s = {level[0]}"])


def copies(count):
    return f"mission 1 system s = kofn({count - 10}, {count} * weibull(shape = 2, scale = 1000))"


def size(data, scratch, answers):
    shapes = {
        "One series": (chain, 10_000, 100_000),
        "Parallel pairs in series": (lambda count: groups(count, 2, 1), 10_000, 100_000),
        "3-of-4 votes in series": (lambda count: groups(count, 4, 3), 10_000, 100_000),
        "A tree of series and parallel": (tree, 10_000, 100_000),
        "A vote of copies": (copies, 1_000, 1_000_000),
    }
    headings("Model", "Elements", "s", "Elements", "s", "GB", "Ratio")
    for name, (text, *counts) in shapes.items():
        runs = []
        for count in counts:
            (path := scratch / "large.rel").write_text(text(count))
            run = relmodel("predict", path)
            answers.wrong += [f"{name}, {count}: no answer"] * (run.output is None)
            runs.append(run._replace(output=run.output and "{}"))
        small, large = runs
        ratio = f"{large.seconds / small.seconds:.1f}"
        row(name, f"{counts[0]:,}", small, f"{counts[1]:,}", large, f"{large.gigabytes:.2f}", ratio)
