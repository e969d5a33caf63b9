"""`shopfloor check`."""

from pathlib import Path
from typing import Annotated

import typer

from service.cli import plan_inputs as inputs

_MOST_SHOWN = 200


def check(
    file: inputs.ShopFile,
    plan: Annotated[
        Path | None,
        typer.Argument(metavar="[PLAN]", help="A plan in JSON. Without one, only the input is checked."),
    ] = None,
    orders: inputs.Orders = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the verdict as JSON.")] = False,
    form: inputs.Format = None,
    instance: inputs.InstanceName = None,
    sheet: inputs.Sheet = None,
    date_order: inputs.DateOrder = None,
    decimal: inputs.Decimal = None,
    encoding: inputs.Encoding = None,
    time_unit: inputs.TimeUnit = None,
    steps: inputs.Steps = None,
) -> None:
    """Check that a plan can run as written. Exits 1 if it cannot."""
    import json

    import planning
    from adapters.exports.view import counted, number, origin_of
    from adapters.files.loading import load_plan
    from planning.model.expansion import expand

    claimed = load_plan(plan) if plan else None
    # A shop with no start of its own was planned from the moment that the plan's dates count from.
    start = origin_of(claimed, claimed.time_unit) if claimed and claimed.time_unit else None
    table = {"sheet": sheet, "date_order": date_order, "decimal": decimal, "encoding": encoding}
    shop = inputs.read_shop(file, orders, form, instance, start, **table, time_unit=time_unit, steps=steps)
    if claimed:
        violations = planning.check(shop, claimed)
        verdict = f"feasible: {counted(len(claimed.operations), 'operation')}, value {number(claimed.value)}"
    else:
        expand(shop)
        violations = []
        verdict = f"valid: {counted(len(shop.machines), 'machine')}, {counted(len(shop.jobs), 'order')}"
    if violations:
        verdict = "\n".join(
            [*violations[:_MOST_SHOWN], f"not feasible: {counted(len(violations), 'violation')}"]
        )
    typer.echo(json.dumps({"ok": not violations, "violations": violations}) if as_json else verdict)
    if violations:
        raise typer.Exit(1)
