"""Small random state machines whose rates span many orders of size, which is where estimators of long times go wrong."""

import random

AGEING = ["weibull(shape: 2, scale: 80 h)", "weibull(shape: 0.6, scale: 500 h)", "33 h", "lognormal(sigma: 1.5, median: 40 h)"]


def timing(chooser: random.Random, rate: str) -> str:
    tailed = f"mixture(weights: [0.99, 0.01], of: [exponential(rate: {rate} / h), exponential(rate: {rate} / 300 h)])"
    staged = f"gamma(shape: {chooser.choice([2, 6])}, mean: 1 h / {rate})"
    return chooser.choice([f"rate {rate} / h"] * 6 + [f"after {tailed}", f"after {staged}", f"every {chooser.choice([5, 20, 100])} h"])


def query(chooser: random.Random) -> str:
    timed = chooser.choice(["loss_rate", "loss_density", "losses", "data_lost", "loss_probability"])
    nines, hours = chooser.choice([0.3, 1, 2, 4, 7]), chooser.choice([1, 7, 37, 333, 3333])
    return chooser.choice(["mttdl()", "mtbdl()", f"lifespan(nines: {nines})", *[f"{timed}({hours} h)"] * 2])


def random_machine(chooser: random.Random) -> str:
    states, orders = chooser.randint(2, 5), chooser.choice([1, 2, 4, 6])

    def rate() -> str:
        return f"{10 ** -chooser.uniform(0, orders):.3g}"

    moves = {(state, (state + 1) % states) for state in range(states)}
    moves |= {(chooser.randrange(states), chooser.randrange(states)) for _ in range(chooser.randint(0, 4))}
    loses_in_moves = chooser.random() < 0.5
    lines = ["var s = 0"]
    for number, (start, end) in enumerate(sorted(moves)):
        loses = loses_in_moves and (number == 0 or chooser.random() < 0.3)
        loss = f"; if chance({chooser.choice([1, 0.3, 0.01, 1e-4, 1e-8])}) {{ lose amount 1 TB }}" if loses else ""
        lines.append(f"event e{number} when s == {start} {timing(chooser, rate())} {{ s = {end}{loss} }}")
    if not loses_in_moves or chooser.random() < 0.3:
        lines.append(f"loss when s == {chooser.randrange(1, states)} amount 2 TB")
    if chooser.random() < 0.15:
        lines.append(f"event once at {chooser.choice([3, 50, 700])} h {{ s = {chooser.randrange(states)} }}")
    if chooser.random() < 0.2:
        lines.append(f"var old = false\nevent age when not old after {chooser.choice(AGEING)} {{ old = true }}")
        lines.append(f"event worn when old and s == 0 rate {rate()} / h {{ s = {states - 1} }}")
    return "\n".join([*lines, f"measure m = {query(chooser)}\n"])
