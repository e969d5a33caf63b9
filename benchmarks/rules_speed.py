"""How long `rules`, `neh` and `icha` take, beside their targets.

    python benchmarks/rules_speed.py [--largest OPERATIONS]

Each figure is the wall time of one `solve`: expansion, method, feasibility check, bound and plan.
For `neh` and `icha` it is the median of three. Exits 1 if a target is missed.
"""

import argparse
import random
import sys
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any

sys.path.append(str(Path(__file__).resolve().parents[1]))

from planning import Problem, solve
from tests.papers import flow_document, shop_document, taillard_rows

Document = dict[str, Any]
TA111_SEED = 1368624604
TARGET_SIZE, TARGET_SECONDS = 10_000, 2
rng = random.Random(0)


def time() -> int:
    return rng.randint(1, 99)


def two_stages(operations: int) -> Document:
    def stage(name: str, hours: int, slowness: tuple[float, ...]) -> dict[str, int]:
        return {f"{name}{k}": round(hours * factor) for k, factor in enumerate(slowness)}

    return shop_document(
        [
            [stage("C", rng.randint(4, 10), (1, 1.6)), stage("P", rng.randint(24, 42), (1, 1.5, 1.5, 2))]
            for _ in range(operations // 2)
        ]
    )


def plant(operations: int) -> Document:
    """Two stages with shifts, changeovers, releases and due dates."""
    document = two_stages(operations)
    for machine in document["machines"]:
        machine |= {"resumable": True, "setups": {a: {b: 3 for b in "XYZ" if b != a} for a in "XYZ"}}
    for job in document["jobs"]:
        release = rng.randint(0, 3 * operations)
        job |= {
            "family": rng.choice("XYZ"),
            "release": release,
            "due": release + 500,
            "weight": time() % 4 + 1,
        }
    shifts = [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "06:00", "to": "22:00"}]
    return document | {"objective": "weighted_tardiness", "start": "2027-03-01", "shifts": shifts}


def routed(operations: int, steps: int, step: Callable[[], dict[str, int]]) -> Document:
    return shop_document([[step() for _ in range(steps)] for _ in range(operations // steps)])


def some_of(machines: int, most: int) -> dict[str, int]:
    return {f"M{m}": time() for m in rng.sample(range(machines), rng.randint(1, most))}


def job_shop_with_due_dates(operations: int) -> Document:
    """Ten groups of three machines on two shifts, half of them with changeovers between eight families."""

    def step(group: int) -> dict[str, int]:
        minutes = rng.randint(30, 150)
        return {f"G{group}M{k}": round(minutes * rng.uniform(0.85, 1.25)) for k in range(3)}

    document = shop_document([list(map(step, rng.sample(range(10), 6))) for _ in range(operations // 6)])
    families, span = "ABCDEFGH", 6 * operations
    for machine in document["machines"]:
        if int(machine["id"][1]) % 2:
            machine["setups"] = {a: {b: rng.randint(10, 60) for b in families if b != a} for a in families}
    for job in document["jobs"]:
        release = rng.randint(0, span // 2)
        due = release + 1000 + rng.randint(0, span // 2)
        job |= {"family": rng.choice(families), "release": release, "due": due, "weight": time() % 4 + 1}
    settings = {"objective": "weighted_tardiness", "time_unit": "minutes", "start": "2027-03-01"}
    return document | settings | {"shifts": [{"from": "06:00", "to": "22:00"}]}


SHAPES: dict[str, Callable[[int], Document]] = {
    "job shop": lambda size: routed(size, 20, lambda: some_of(20, 1)),
    "flexible job shop": lambda size: routed(size, 10, lambda: some_of(30, 8)),
    "flow shop": lambda size: flow_document(taillard_rows(1, size // 20, 20)),
    "two machines": lambda size: flow_document(taillard_rows(1, size // 2, 2)),
    "two stages": two_stages,
    "identical machines": lambda size: routed(size, 4, lambda: dict.fromkeys("ABCDEFGH", time())),
    "plant": plant,
    "due-date job shop": job_shop_with_due_dates,
}


def seconds(problem: Problem, method: str) -> float:
    began = perf_counter()
    solve(problem, method)
    return perf_counter() - began


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--largest", type=int, default=200_000, metavar="OPERATIONS")
    largest = parser.parse_args().largest
    sizes = [2000, TARGET_SIZE, *(size for size in (50_000, 200_000) if size <= largest)]
    missed = False

    ta111 = Problem.parse(flow_document(taillard_rows(TA111_SEED, 500, 20)))
    first = seconds(ta111, "neh")
    print(f"500 jobs x 20 machines; the first run, which imports numpy, took {first:.3f} s")
    for method, target in (("neh", 0.2), ("icha", 2)):
        plan = sorted((solve(ta111, method) for _ in range(3)), key=lambda plan: plan.solve_seconds)[1]
        took, own = plan.solve_seconds, plan.tried[0].seconds
        missed |= took >= target
        print(f"  {method:5} {took:.3f} s, of which the method {own:.3f} s (target: under {target} s)")

    print(f"\nrules, in seconds (target: under {TARGET_SECONDS} s at {TARGET_SIZE:,}, then near-linear)")
    print(f"  {'operations':20}" + "".join(f"{size:>10,}" for size in sizes))
    for name, document in SHAPES.items():
        times = {size: seconds(Problem.parse(document(size)), "rules") for size in sizes}
        missed |= times[TARGET_SIZE] >= TARGET_SECONDS
        print(f"  {name:20}" + "".join(f"{took:10.2f}" for took in times.values()), flush=True)
    return missed


if __name__ == "__main__":
    sys.exit(main())
