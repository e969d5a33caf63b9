"""What `simulate`, `quote` and `compare` share: options, workers and the progress bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from time import sleep
from typing import TYPE_CHECKING, Annotated

import typer

from service.cli.plan_inputs import note

if TYPE_CHECKING:
    from planning.parsing.documents import Document
    from simulation import Context

_POLL_SECONDS = 0.5

Replications = Annotated[int | None, typer.Option(help="How many times to run the shop.")]
Seed = Annotated[int | None, typer.Option(help="Seeds the disturbances; the shop's own seed by default.")]
Method = Annotated[str | None, typer.Option(help="Makes the plans; the shop's replanning method by default.")]
Iterations = Annotated[int | None, typer.Option(help="How long each plan is searched for.")]
Outages = Annotated[
    list[str] | None,
    typer.Option(
        "--outage",
        metavar="MACHINE,FROM,TO",
        help="An unplanned stop, like M21,24,48 or, for a day, M21,2027-03-02. May be repeated.",
    ),
]
Workers = Annotated[int | None, typer.Option(min=1, max=1024, help="Processes; every core by default.")]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask scheduler at this address.")
]
Url = Annotated[
    str | None, typer.Option(help="Ask this running service, from its present state; FILE is the shop's id.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the JSON document and nothing else.")]


def given(**values: object) -> dict[str, object]:
    """The options that the user gave."""
    return {key: value for key, value in values.items() if value is not None}


def outages(texts: list[str] | None) -> list[dict[str, str]] | None:
    """Each `--outage MACHINE,FROM,TO` as a request writes it."""
    from planning import InputError

    read = []
    for text in texts or ():
        machine, *edges = (part.strip() for part in text.rsplit(",", 2))
        if len(edges) != 2 and not (edges and edges[0].count("-") == 2 and ":" not in edges[0]):
            raise InputError.at("--outage", f"{text!r} is not like M21,24,48 or M21,2027-03-02")
        read.append({"machine": machine, "from": edges[0], "to": edges[-1]})
    return read or None


def refuse_beside(flag: str, **values: object) -> None:
    """Refuses any of these options that was given, since it would do nothing beside `flag`."""
    from planning import InputError

    if unused := given(**values):
        raise InputError.at(f"--{next(iter(unused))}", f"does not go with {flag}")


@contextmanager
def _progress_bar() -> Iterator[Callable[[float, float], None]]:
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task("simulating", total=None)
    with bar if sys.stderr.isatty() else nullcontext():
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def study_context(workers: int | None, cluster: str | None) -> Iterator["Context"]:
    """Runs a study on the cluster or on this computer's cores, with a progress bar."""
    from adapters.workers.cluster import ClusterWorkers
    from adapters.workers.local import LocalWorkers
    from simulation import Context

    with _progress_bar() as show:
        yield Context(
            workers=ClusterWorkers(cluster) if cluster else LocalWorkers(workers),
            on_progress=show,
            on_compile=lambda: note("compiling the search kernels; this happens once"),
        )


def ask_service(url: str, shop: str, kind: str, request: "Document") -> object:
    """The result of a study that a running service does from its shop's present. Ctrl-C cancels it."""
    from service.cli.client import ask

    with _progress_bar() as show:
        study = ask(url, shop, "POST", f"{kind}?wait={_POLL_SECONDS}", request.dump())
        path = f"{kind}/{study['id']}"
        try:
            while study["status"] in ("queued", "running"):
                show(study["progress"], 1)
                sleep(_POLL_SECONDS)
                study = ask(url, shop, "GET", path)
        except KeyboardInterrupt:
            ask(url, shop, "DELETE", path)
            raise
    if study["status"] != "done":
        raise OSError(study["error"] or "the study was cancelled")
    return study["result"]
