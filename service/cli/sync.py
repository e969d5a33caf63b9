"""`shopfloor sync`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import urlencode

import typer

from service.cli import plan_inputs as inputs

if TYPE_CHECKING:
    from planning.settings.tables import TableOptions

_OUTCOMES = {
    "added": "added",
    "updated": "updated",
    "reopened": "reopened",
    "closed": "closed",
    "kept": "kept, being on a machine",
    "begun": "left as they are, being finished",
}
_MOST_NAMED = 10


@inputs.reads_tables
def sync(
    shop: Annotated[str, typer.Argument(metavar="SHOP", help="The shop's id.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The ERP's export of all open orders.")],
    url: Annotated[str, typer.Option(envvar="SHOPFLOOR_URL", help="The service.")] = "http://127.0.0.1:8000",
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Store nothing; say what would change.")] = False,
    confirm: Annotated[
        bool, typer.Option("--confirm", help="Allow closing more than half of ten or more open orders.")
    ] = False,
    remember: Annotated[bool, typer.Option("--remember", help="Keep the table options in the shop.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the service's answer.")] = False,
    *,
    table: "TableOptions",
) -> None:
    """Make a running shop's orders match an export. Exit 0, 1 (worth a retry) or 2 (the request is wrong)."""
    from planning.errors import Fault, InputError
    from service.cli.client import ask
    from service.running.orders.option_spelling import as_flags

    try:
        export = file.read_bytes()
    except OSError as error:
        raise InputError.at(str(file), f"cannot be read: {error.strerror}") from None
    switches = {"sync": True, "dry_run": dry_run, "confirm": confirm, "remember": remember}
    query = table.given() | {name: "true" for name, given in switches.items() if given}
    try:
        answer = ask(url, shop, "POST", f"orders?{urlencode(query, doseq=True)}", export)
    except InputError as error:
        raise InputError([Fault(fault.place, as_flags(fault.cause)) for fault in error.faults]) from None
    for note in answer["notes"]:
        inputs.note(as_flags(note))
    typer.echo(json.dumps(answer) if as_json else "\n".join(_summary(shop, answer)))


def _summary(shop: str, answer: dict[str, Any]) -> Iterator[str]:
    dry_run = answer["ends"] is not None
    outcome = "dry run, nothing is stored" if dry_run else "synced"
    yield f"{shop}: {outcome}; {len(answer['unchanged']):,} unchanged"
    for key, words in _OUTCOMES.items():
        if answer[key]:
            yield f"{len(answer[key]):,} {words}: {_named(answer[key])}"
    if dry_run:
        yield from _effects(answer["ends"])
    if answer["needs_confirmation"]:
        yield "That closes more than half of the open orders, so the sync needs --confirm."


def _effects(ends: list[dict[str, Any]]) -> Iterator[str]:
    planned = [end for end in ends if end["to_end"] is not None]
    late = [end["job"] for end in planned if (end["lateness"] or 0) > 0]
    later = [end for end in planned if end["from_end"] is not None and end["to_end"] > end["from_end"]]
    later.sort(key=lambda end: end["from_end"] - end["to_end"])
    yield f"{len(late):,} would be late" + (f": {_named(late)}" if late else "")
    if left_out := [end["job"] for end in ends if end["left_out"]]:
        yield f"{len(left_out):,} would be left out of the plan: {_named(left_out)}"
    yield f"{len(later):,} would end later" + (", most of all:" if later else "")
    for end in later[:_MOST_NAMED]:
        before, after = (end[key][:16].replace("T", " ") for key in ("from_end_at", "to_end_at"))
        yield f"  {end['job']}: {after}, not {before}"


def _named(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
