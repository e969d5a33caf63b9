"""`shopfloor quote`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from service.cli import plan_inputs as inputs
from service.cli import simulate_options as options

if TYPE_CHECKING:
    from planning.settings.tables import TableOptions


@inputs.reads_tables
def quote(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A shop file or an example's name.")],
    product: Annotated[str | None, typer.Option(help="What the new order is for.")] = None,
    order: Annotated[
        Path | None,
        typer.Option(help="In place of --product: the order in YAML or JSON, like one of `jobs`."),
    ] = None,
    quantity: Annotated[float | None, typer.Option(help="Of the product.")] = None,
    release: Annotated[
        str | None, typer.Option(help="When its material is there: a date or an offset.")
    ] = None,
    due: Annotated[str | None, typer.Option(help="When the customer wants it: a date or an offset.")] = None,
    confidence: Annotated[float, typer.Option(help="The chance that the promise is kept.")] = 0.9,
    orders: inputs.Orders = None,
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
    """Find the date that can be promised for a new order, and which orders it delays. Nothing is stored."""
    import simulation
    from planning import InputError
    from service.cli.simulate_output import quote_text
    from simulation.studies.quote import Quote

    if (product is None) == (order is None):
        raise InputError.at("", "give the new order by --product or by --order")
    job = (_read_order(order) if order else {}) | options.given(
        product=product, quantity=quantity, release=release, due=due
    )
    asked = options.given(replications=replications, seed=seed, method=method, iterations=iterations)
    request = simulation.QuoteRequest.parse(
        asked | options.given(order=job, confidence=confidence, outages=options.outages(outage))
    )
    if url:
        options.refuse_beside("--url", **table.given(), orders=orders, workers=workers, cluster=cluster)
        result = Quote.parse(options.ask_service(url, file, "quotes", request))
    else:
        shop = inputs.read_shop(file, orders, table)
        with options.study_context(workers, cluster) as context:
            result = simulation.quote(shop, request, context)
    typer.echo(result.model_dump_json() if as_json else quote_text(result))


def _read_order(path: Path) -> dict[str, object]:
    from adapters.files.loading import load_document
    from planning import InputError

    document = load_document(path)
    if not isinstance(document, dict):
        raise InputError.at(str(path), "should be one order: keys with values, like an entry of `jobs`")
    return document
