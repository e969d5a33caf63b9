"""Reads a shop, its orders or a plan from whatever kind of file the user has."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from difflib import get_close_matches
from importlib.resources import files
from itertools import islice
from pathlib import Path
from typing import Literal

from adapters.files.limits import LARGEST_DOCUMENT
from adapters.files.syntax import parse_document
from adapters.tables.text import Tell, decode
from planning.errors import Fault, InputError
from planning.model.problem import Job, Product
from planning.model.shop import Shop
from planning.plans.plan import Plan
from planning.settings.tables import TableOptions

_Kind = Literal["document", "table", "instance"]
_KINDS: dict[str, _Kind] = {
    **dict.fromkeys((".yaml", ".yml", ".json"), "document"),
    **dict.fromkeys((".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods"), "table"),
    ".fjs": "instance",
}
_MOST_SLIPS = 100
_DOCUMENT_TEXT = re.compile(r"\A\s*[{\[]|^ *(machines|jobs):\s*([\[#]|$)", re.MULTILINE)


def _ignore(note: str) -> None:
    pass


def example_names() -> list[str]:
    entries = files("configs").joinpath("shops").iterdir()
    return sorted(entry.name.removesuffix(".yaml") for entry in entries if entry.name.endswith(".yaml"))


def load_shop(
    source: str | Path,
    orders: str | Path | None = None,
    *,
    options: TableOptions | None = None,
    form: str | None = None,
    instance: str | None = None,
    now: datetime | None = None,
    fill_start: bool = True,
    tell: Tell = _ignore,
) -> Shop:
    """Read a shop file, a shipped example by its name, an order table alone, or a research instance.

    The table `orders` takes the place of the shop's own jobs. `form` and `instance` are for research
    files. A shop that uses dates and has no start begins at `now`, by default the present,
    unless `fill_start` is false.
    """
    options = options or TableOptions()
    with _reading(source, tell) as tell_of_file:
        shop = _shop(source, options, form, instance, tell_of_file, alone=orders is None)
        for note in _likely_slips(shop):
            tell_of_file(note)
    if orders is not None:
        from adapters.tables.reader import read_orders

        with _reading(orders, tell) as tell_of_file:
            table = read_orders(_read(orders), shop, options)
            replaced = (
                [f"its orders take the place of the {len(shop.jobs):,} in {source}"] if shop.jobs else []
            )
            shop = shop.with_jobs(table.jobs)
            for note in table.notes + replaced:
                tell_of_file(note)
    outages = (moment for outage in shop.simulation.outages for moment in (outage.begin, outage.end))
    dated = shop.uses_dates or any(isinstance(moment, str) for moment in outages)
    if fill_start and dated and shop.start is None:
        start = (now or datetime.now(UTC).replace(second=0, microsecond=0)).astimezone(shop.axis.zone)
        shop = shop.model_copy(update={"start": start.isoformat()})
        if now is None:
            tell(f"the shop has no start, so time counts from now, {start:%Y-%m-%d %H:%M} {shop.timezone}")
    return shop


def _likely_slips(shop: Shop) -> Iterator[str]:
    """A misspelt group or family is valid, but leaves a machine idle or a changeover out."""
    routing = shop.routing()
    owners: list[Job | Product] = [*shop.jobs, *shop.products]
    used = {step.group for owner in owners for step in owner.operations if step.group}
    for group, machines in islice(routing.groups.items(), _MOST_SLIPS):
        if group not in used and (near := get_close_matches(group, used, 1, 0.87)):
            yield f"no step uses the group {group!r} of {machines[0]}; is it meant to be {near[0]!r}?"
    families = dict.fromkeys(filter(None, map(routing.family, shop.jobs))) if routing.families.exact else {}
    if strangers := [family for family in families if family not in routing.families.exact]:
        yield f"no changeover times are given for the family {', '.join(map(repr, strangers[:8]))}"


def load_plan(path: str | Path) -> Plan:
    document = load_document(path)
    with _reading(path, _ignore):
        return Plan.parse(document)


def load_document(path: str | Path) -> object:
    with _reading(path, _ignore):
        return parse_document(_read(path))


@contextmanager
def _reading(source: str | Path, tell: Tell) -> Iterator[Tell]:
    """Puts the file's name before its faults and notes."""
    name = Path(source).name
    try:
        yield lambda note: tell(note if note.startswith(f"{name}:") else f"{source}: {note}")
    except InputError as error:
        raise InputError(
            [
                fault
                if fault.place.startswith(name)
                else Fault(f"{source}: {fault.place}".rstrip(": "), fault.cause)
                for fault in error.faults
            ]
        ) from None


def _read(path: str | Path) -> bytes:
    try:
        with Path(path).open("rb") as stream:
            data = stream.read(LARGEST_DOCUMENT + 1)
    except OSError as error:
        raise InputError.at("", (error.strerror or "cannot be read").lower()) from None
    if len(data) > LARGEST_DOCUMENT:
        raise InputError.at("", f"is larger than the limit of {LARGEST_DOCUMENT:,} bytes")
    return data


def _read_shop(source: str | Path) -> bytes:
    if str(source) in example_names() and not Path(source).is_file():
        return files("configs").joinpath("shops", f"{source}.yaml").read_bytes()
    try:
        return _read(source)
    except InputError as error:
        if Path(source).suffix:
            raise
        raise InputError.at("", f"{error}; the shipped examples are {', '.join(example_names())}") from None


def _shop(
    source: str | Path,
    options: TableOptions,
    form: str | None,
    instance: str | None,
    tell: Tell,
    *,
    alone: bool,
) -> Shop:
    path, data = Path(source), _read_shop(source)
    kind = "instance" if form or instance else _KINDS.get(path.suffix.lower()) or _sniff(data)
    if alone and kind != "table" and (unused := [key for key in options.given() if key != "encoding"]):
        flags = ", ".join(f"--{option.replace('_', '-')}" for option in unused)
        raise InputError.at("", f"is not an order table, so {flags} would do nothing")
    if kind == "document":
        # Beside an order table, the option is about the table: a UTF-8 shop must not be read by it.
        encoding = options.encoding if alone or not _is_utf8(data) else None
        return Shop.parse(parse_document(data, encoding=encoding, tell=tell))
    if kind == "instance":
        from adapters.instances import read_instance

        return Shop.parse(read_instance(decode(data, options.encoding), path.name, form, instance, tell))
    from adapters.tables.reader import read_orders

    table = read_orders(data, None, options)
    for note in table.notes:
        tell(note)
    name = "".join(filter(str.isprintable, path.stem)).strip(". ")[:100] or None
    shop = Shop.parse({"name": name, "time_unit": table.time_unit, "machines": table.machines})
    return shop.with_jobs(table.jobs)


def _is_utf8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data


def _sniff(data: bytes) -> _Kind:
    from adapters.tables.sheets import looks_like_table

    if data.startswith(b"PK\x03\x04"):
        return "table"
    text = decode(data)
    return "document" if _DOCUMENT_TEXT.search(text) else "table" if looks_like_table(text) else "instance"
