"""`shopfloor replan`."""

import json
from typing import Annotated

import typer


def replan(
    shop: Annotated[str, typer.Argument(metavar="SHOP", help="The shop's id.")],
    url: Annotated[str, typer.Option(envvar="SHOPFLOOR_URL", help="The service.")] = "http://127.0.0.1:8000",
    method: Annotated[str | None, typer.Option(help="The shop's by default.")] = None,
    time_limit: Annotated[
        float | None, typer.Option(help="Seconds of search; the shop's by default.")
    ] = None,
    reason: Annotated[str, typer.Option(help="Recorded with the plan.")] = "requested",
    idempotency_key: Annotated[
        str | None, typer.Option(help="A retry with the same key does not replan again.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the plan.")] = False,
) -> None:
    """Ask a running service for a new plan. Exit 0, 1 (worth a retry) or 2 (the request is wrong)."""
    from service.cli.client import ask

    body = {"reason": reason, "method": method, "time_limit": time_limit}
    plan = ask(
        url, shop, "POST", "plans", body, {"Idempotency-Key": idempotency_key} if idempotency_key else None
    )
    proof = "optimal" if plan["optimal"] else f"bound {plan['lower_bound']:.6g}"
    line = (
        f"{shop}: plan {plan['id']} by {plan['method']}, {plan['objective']} {plan['value']:.6g}"
        f" {plan['time_unit']} ({proof}); {len(plan['jobs'])} orders, {len(plan['left_out'])} left out"
    )
    typer.echo(json.dumps(plan) if as_json else line)
