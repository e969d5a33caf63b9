"""`shopfloor methods`, and the table of `shopfloor plan --compare`."""

import json
from collections.abc import Sequence
from itertools import compress
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from planning.plans.comparison import Comparison


def methods(
    as_json: Annotated[bool, typer.Option("--json", help="Print the list as JSON.")] = False,
) -> None:
    """List the planning methods, by the shape of shop that each takes."""
    from planning.methods import METHODS, list_methods

    if as_json:
        typer.echo(json.dumps([info.dump() for info in list_methods()], indent=2))
        return
    width = max(map(len, METHODS))
    for shape in dict.fromkeys(method.shape for method in METHODS.values()):
        typer.secho(shape.name.capitalize(), bold=True, nl=False)
        typer.echo(f": {shape.meaning}")
        for method in METHODS.values():
            if method.shape is shape:
                typer.echo(f"  {method.name:{width}}  {method.summary}")
        typer.echo()
    typer.echo("Choose one with `shopfloor plan FILE --method NAME`, or try all that fit with --compare.")


def print_comparison(comparison: "Comparison") -> None:
    """Print the methods from best to worst, with their gaps where the bound makes those useful."""
    if not (comparison.methods or comparison.skipped):
        typer.echo("There are no orders to plan.")
        return
    goal = f"{comparison.objective.replace('_', ' ')}, in {comparison.time_unit}"
    if comparison.objective == "late_orders":
        goal = "the summed weight of late orders"
    has_gaps = any(result.useful_gap is not None for result in comparison.methods)
    verdict = "" if has_gaps else ", too weak to judge the plans by"
    typer.echo(f"Minimising {goal}. Lower bound: {comparison.lower_bound:.10g}{verdict}.\n")
    rows = [["method", "value", "makespan", "gap", "seconds"]] + [
        [
            result.method,
            f"{result.value:.10g}",
            f"{result.makespan:.10g}",
            "optimal" if result.optimal else "-" if result.useful_gap is None else f"{result.gap:.2%}",
            f"{result.seconds:.3f}",
        ]
        for result in comparison.methods
    ]
    shown = (True, True, comparison.objective != "makespan", has_gaps, True)
    _print_columns([list(compress(row, shown)) for row in rows])
    for skipped in comparison.skipped:
        typer.echo(f"{skipped.method} did not run: {skipped.reason}")


def _print_columns(rows: Sequence[Sequence[str]]) -> None:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for number, (name, *figures) in enumerate(rows):
        cells = [name.ljust(first), *map(str.rjust, figures, widths)]
        typer.secho("  ".join(cells), bold=not number)
