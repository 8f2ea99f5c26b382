"""Seeded random models with every dependent construct, in any mix."""

import random

EXPONENTIAL = "exponential(mtbf = {})"
# As good as exponential, but the program cannot know, so it must integrate.
DISGUISED = "weibull(shape = 1 + 1e-13, scale = {})"


def random_model(seed, life=EXPONENTIAL, repair=None, blocks=3):
    chance = random.Random(seed)
    lines, names, means = ["mission 1"], [], {}
    for name in "abcde"[: chance.randint(2, 5)]:
        means[name] = chance.choice([1, 2, 2, 3])
        own = life.format(means[name])
        if chance.random() < 0.12:
            own, means[name] = f"mixture(0.2: fixed(0), 0.8: {own})", None
        dormant = chance.choice([None, None, 0.3, 1, life.format(7)])
        options = [f"dormant = {dormant}"] * bool(dormant)
        options += ["importance = 0.8"] * (chance.random() < 0.08)
        options += [repair] * (chance.random() < 0.9 and bool(repair))
        lines.append(f"element {name} = {own}" + " with " * bool(options) + ", ".join(options))
        names.append(name)
    count = chance.randint(1, blocks)
    for number in range(count):
        chosen = chance.sample(names, min(len(names), chance.randint(1, 3)))
        if number == count - 1:
            chosen = list(dict.fromkeys([*chosen[:2], *names[len(means) :]]))
            chance.shuffle(chosen)
        copies = [chance.choice([0, 0, 0, 2]) if name in means else 0 for name in chosen]
        members = ", ".join(
            f"{n} * {name}" if n else name for name, n in zip(chosen, copies, strict=True)
        )
        need = chance.randint(1, max(1, sum(n or 1 for n in copies) - 1))
        switch = chance.choice([1, 1, 0.8, *[name for name in names if name not in chosen][:1]])
        kinds = [f"standby({members}, need = {need}, switch = {switch})"] * 4
        kinds += [f"load_sharing({members}, need = {need}, exponent = 1.5)"]
        kinds += [f"series({members})", f"kofn({need}, {members})"] * (2 if number else 1)
        lines.append(
            f"{'system' if number == count - 1 else 'block'} s{number} = {chance.choice(kinds)}"
        )
        names.append(f"s{number}")
    if (alike := [name for name, mean in means.items() if mean == 2]) and chance.random() < 0.3:
        lines.append(f"common_cause heat = beta(0.25, {', '.join(alike)})")
    return "\n".join(lines)


def rare_model(seed, rarity, repair=None):
    """A random model whose lives are so many times longer, and whose starts seldom fail."""
    text = random_model(seed, f"exponential(mtbf = {{}} * {rarity})", repair)
    text = text.replace("0.2: fixed(0), 0.8:", f"0.2 / {rarity}: fixed(0), 1 - 0.2 / {rarity}:")
    return text.replace("switch = 0.8", f"switch = 1 - 0.2 / {rarity}")
