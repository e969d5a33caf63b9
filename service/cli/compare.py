"""`shopfloor compare`."""

from typing import TYPE_CHECKING, Annotated

import typer

from service.cli import plan_inputs as inputs
from service.cli import simulate_options as options

if TYPE_CHECKING:
    from planning.settings.tables import TableOptions


@inputs.reads_tables
def compare(
    file: inputs.ShopFile,
    orders: inputs.Orders = None,
    horizon: Annotated[str | None, typer.Option(help="For how long orders arrive; 90d by default.")] = None,
    add: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Compare the shop as it is with one more of this machine or resource. May be repeated.",
        ),
    ] = None,
    replications: options.Replications = None,
    seed: options.Seed = None,
    outage: options.Outages = None,
    method: options.Method = None,
    iterations: options.Iterations = None,
    workers: options.Workers = None,
    cluster: options.Cluster = None,
    url: options.Url = None,
    as_json: options.Json = False,
    *,
    table: "TableOptions",
) -> None:
    """Run months of operation under several replanning policies, and compare them.

    The policies are the shop's `simulation.policies`, or four usual ones.
    """
    import simulation
    from service.cli.simulate_output import comparison_text
    from simulation.studies.compare import PolicyComparison

    asked = options.given(
        horizon=horizon, replications=replications, seed=seed, outages=options.outages(outage)
    )
    request = simulation.ComparisonRequest.parse(
        asked | options.given(add=add or None, method=method, iterations=iterations)
    )
    if url:
        options.refuse_beside("--url", **table.given(), orders=orders, workers=workers, cluster=cluster)
        result = PolicyComparison.parse(options.ask_service(url, file, "comparisons", request))
    else:
        shop = inputs.read_shop(file, orders, table)
        with options.study_context(workers, cluster) as context:
            result = simulation.compare(shop, request, context)
    typer.echo(result.model_dump_json() if as_json else comparison_text(result))
