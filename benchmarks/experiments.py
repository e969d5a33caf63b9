"""Rerun the five papers' experiments, and print each printed figure beside ours.

    python benchmarks/experiments.py [--flow-shops FILE...] [--job-shops FILE...]

The files are public instances in any form that `shopfloor plan` reads. Seeded instances made to
Taillard's recipe always run. Exits 1 if a figure differs from what the tests expect.
"""

import argparse
import random
import sys
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from statistics import mean

sys.path.append(str(Path(__file__).resolve().parents[1]))

from adapters.instances import read_instance
from planning import InputError, Problem, solve
from planning.model.expansion import expand
from tests.papers import EXPECTED, Figure, flow_document, paper_problem, shop_document, taillard_rows

FLOW_SIZES = [
    (20, 10),
    (20, 20),
    (50, 5),
    (50, 10),
    (50, 20),
    (100, 5),
    (100, 10),
    (100, 20),
    (200, 20),
    (500, 20),
]
JOB_SHOP_SIZES = [(3, 3), (3, 10), (5, 5), (5, 10), (10, 10), (10, 20), (15, 15), (20, 5)]


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    cells = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    print(f"\n{title}")
    for first, *rest in cells:
        print("  " + "  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]), flush=True)


@cache
def ours(figure: Figure) -> float:
    return solve(figure.problem(), figure.method).value


def figures_of(prefix: str) -> list[dict[str, Figure]]:
    """For each problem whose name starts so, its figures by method."""
    problems: dict[object, dict[str, Figure]] = {}
    for figure in EXPECTED:
        if figure.name.startswith(prefix):
            problems.setdefault((figure.name, figure.only_jobs), {})[figure.method] = figure
    return list(problems.values())


def side_by_side(title: str, problems: list[dict[str, Figure]], more: Sequence[str] = ()) -> None:
    methods = [method for method in problems[0] if method != "auto"]
    rows = [
        [
            " ".join(row["auto"].only_jobs) or row["auto"].name,
            *(f"{row[method].printed or '-'} / {ours(row[method]):g}" for method in methods),
            *(f"{solve(row['auto'].problem(), method).value:g}" for method in more),
            row["auto"].value,
        ]
        for row in problems
    ]
    show(f"{title} (printed / ours)", ["", *methods, *more, "best known"], rows)
    for method in methods + list(more):
        excess = mean(solve(row["auto"].problem(), method).value / row["auto"].value - 1 for row in problems)
        print(f"  {method} is {excess:.2%} above the best known")


def duel(label: str, problems: Sequence[Problem], method: str, rival: str) -> list[object]:
    pairs = [(solve(problem, method).value, solve(problem, rival).value) for problem in problems]
    record = [sum(a < b for a, b in pairs), sum(a == b for a, b in pairs), sum(a > b for a, b in pairs)]
    return [label, *record, f"{mean(a / b - 1 for a, b in pairs):+.2%}"]


def show_duels(title: str, groups: dict[str, list[Problem]], method: str, rival: str) -> None:
    rows = [duel(label, problems, method, rival) for label, problems in groups.items()]
    show(f"{method} against {rival}: {title}", ["", "better", "equal", "worse", "mean difference"], rows)


def show_files(problems: list[Problem], method: str, rival: str) -> None:
    rows = []
    for problem in problems:
        value, other = solve(problem, method).value, solve(problem, rival).value
        size = f"{len(problem.jobs)} x {len(problem.machines)}"
        rows.append([problem.name, size, f"{value:.10g}", f"{other:.10g}", f"{value / other - 1:+.2%}"])
    if rows:
        show(f"{method} against {rival}: files", ["", "jobs x machines", method, rival, "difference"], rows)


def belting() -> None:
    problems = figures_of("belting")
    jackknife = [row for row in problems if "belting-ensemble" in row]
    side_by_side("1. Belting: the seven orders, and each left out", jackknife, ["hybrid-johnson"])
    side_by_side("1. Belting: four orders", [row for row in problems if row not in jackknife])


def fms() -> None:
    rows = []
    for row in figures_of("fms"):
        figure = row["mlpt"]
        instance = expand(figure.problem())
        machines = len(instance.machine_ids)
        error = ours(figure) / (instance.in_units(sum(instance.shortest)) / machines)
        limit = 4 / 3 - 1 / (3 * machines)
        verdict = "within" if error <= limit else "ABOVE"
        values = (figure.printed, f"{ours(figure):g}", row["auto"].value)
        rows.append([figure.name, *values, f"{error:.3f}", f"{limit:.3f}", verdict])
    header = ["", "printed", "ours", "best known", "over mean load", "LPT's bound", ""]
    show("2. M-LPT", header, rows)


def flow_shops(files: list[Problem]) -> None:
    side_by_side("3. ICHA and NEH", figures_of("ta"), ["palmer", "cds", "gupta", "rapid-access"])
    rng = random.Random(3)
    groups = {
        f"{jobs} x {machines}": [
            Problem.parse(flow_document(taillard_rows(rng.randrange(1, 2**31 - 1), jobs, machines)))
            for _ in range(10)
        ]
        for jobs, machines in FLOW_SIZES
    }
    show_duels("larger flow shops, ten a size", groups, "icha", "neh")
    show_files(files, "icha", "neh")


def two_machines() -> None:
    side_by_side("4. SMJ", figures_of("two-machine"))
    rng = random.Random(4)

    def problem(jobs: int) -> Problem:
        rows = [[rng.randint(1, 50), rng.randint(1, 50)] for _ in range(jobs)]
        return Problem.parse(flow_document(rows, objective="combined"))

    groups = {f"{jobs} jobs": [problem(jobs) for _ in range(200)] for jobs in (6, 20, 50)}
    for rival in ("johnson-reversed", "johnson"):
        for method in ("smj-spt", "smj-lpt"):
            show_duels("times from 1 to 50, 200 a size", groups, method, rival)


def job_shops(files: list[Problem]) -> None:
    (figure,) = figures_of("jobshop")[0].values()
    rival = solve(paper_problem(figure.name), "shifting-bottleneck").value
    header = ["", "printed", "ours", "shifting-bottleneck"]
    show("5. Least tardiness", header, [[figure.name, figure.printed, f"{ours(figure):g}", f"{rival:g}"]])
    rng = random.Random(5)

    def problem(jobs: int, machines: int) -> Problem:
        orders = [rng.sample(range(1, machines + 1), machines) for _ in range(jobs)]
        return Problem.parse(shop_document([[{f"M{m}": rng.randint(1, 99)} for m in o] for o in orders]))

    groups = {f"{n} x {m}": [problem(n, m) for _ in range(20)] for n, m in JOB_SHOP_SIZES}
    show_duels("jobs x machines, twenty a size", groups, "least-tardiness", "shifting-bottleneck")
    show_files(files, "least-tardiness", "shifting-bottleneck")


def read(path: Path) -> Problem:
    return Problem.parse(
        read_instance(path.read_text(), path.name, notify=lambda note: print(note, file=sys.stderr))
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for option in ("--flow-shops", "--job-shops"):
        parser.add_argument(option, nargs="+", type=Path, default=[], metavar="FILE")
    arguments = parser.parse_args()
    try:
        flow_files, job_files = list(map(read, arguments.flow_shops)), list(map(read, arguments.job_shops))
    except (InputError, OSError, UnicodeError) as error:
        parser.error(str(error))
    belting()
    fms()
    flow_shops(flow_files)
    two_machines()
    job_shops(job_files)
    figures = [figure for figure in EXPECTED if figure.method != "auto"]
    printed = [figure for figure in figures if figure.printed]
    print(f"\n{sum(ours(f) == f.printed for f in printed)} of {len(printed)} printed figures are reproduced.")
    unexpected = [str(figure) for figure in figures if not figure.holds(ours(figure))]
    print(f"Figures that differ from what the tests expect: {', '.join(unexpected) or 'none'}.")
    return bool(unexpected)


if __name__ == "__main__":
    sys.exit(main())
