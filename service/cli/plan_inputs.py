"""The arguments with which commands name a shop and its orders."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from datetime import datetime

    from planning import Shop

ShopFile = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="A shop in YAML or JSON, an order table, a research instance, or an example like belting.",
    ),
]
Orders = Annotated[
    Path | None, typer.Option(help="An order table (CSV, TSV or xlsx), in place of the shop's own jobs.")
]
Format = Annotated[
    str | None,
    typer.Option(
        "--format",
        help="A research file's form, where it cannot be told: jobshop, flowshop, taillard-flowshop, "
        "taillard-jobshop, fjs, or hybrid:N with N machines a stage.",
    ),
]
InstanceName = Annotated[
    str | None, typer.Option("--instance", help="Which of a research file's instances: its number or name.")
]
Sheet = Annotated[str | None, typer.Option(help="The workbook's sheet, by name or number.")]
DateOrder = Annotated[
    Literal["dmy", "mdy", "ymd"] | None, typer.Option(help="How to read a date like 03/04/2027 in a table.")
]
Decimal = Annotated[
    Literal["point", "comma"] | None, typer.Option(help="The table's decimal mark, for a number like 1,250.")
]
Encoding = Annotated[str | None, typer.Option(help="The encoding of a file that is not UTF-8, like cp1250.")]
TimeUnit = Annotated[
    Literal["seconds", "minutes", "hours"] | None,
    typer.Option(help="The unit of the table's plain numbers; the shop's by default."),
]
Steps = Annotated[
    str | None,
    typer.Option(help="A wide table's steps, like Saw,Press1+Press2; the shop's groups by default."),
]


def note(text: str) -> None:
    typer.echo(f"note: {text}", err=True)


def read_shop(
    file: str,
    orders: Path | None,
    form: str | None,
    instance: str | None,
    now: "datetime | None" = None,
    **table: str | None,
) -> "Shop":
    from adapters.files.loading import load_shop
    from planning.settings.tables import TableOptions

    options = TableOptions.parse(table)
    return load_shop(file, orders, options=options, form=form, instance=instance, now=now, tell=note)
