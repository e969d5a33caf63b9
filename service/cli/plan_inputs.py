"""The arguments with which commands name a shop and its orders."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

if TYPE_CHECKING:
    from datetime import datetime

    from adapters.tables.result import OrderTable
    from planning import Plan, Shop
    from planning.model.problem import Objective
    from planning.settings.tables import TableOptions

ShopFile = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="A shop in YAML or JSON, an order table, a research instance, or an example like belting.",
    ),
]
Orders = Annotated[
    Path | None, typer.Option(help="An order table (CSV or a workbook), in place of the shop's own jobs.")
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
# For each field of `TableOptions`, which is too slow to import for `--help`: its type, metavar and help.
_TABLE_OPTIONS: dict[str, tuple[Any, str | None, str]] = {
    "column": (
        list[str],
        "ROLE=TITLE",
        "What a table's column is, like 'per_unit=Run Time'. `shopfloor check` shows how each was read. "
        "May be repeated.",
    ),
    "status": (
        list[str],
        "STATE=WORD",
        "What a status means, like done=90: open, done, cancelled or hold. May be repeated.",
    ),
    "priority": (
        Literal["lowest", "highest"],
        None,
        "Which number in a column of priorities is the most urgent.",
    ),
    "sheet": (str, None, "The workbook's sheet, by name or number; or two, like Orders+Routings."),
    "date_order": (Literal["dmy", "mdy", "ymd"], None, "How to read a date like 03/04/2027 in a table."),
    "decimal": (Literal["point", "comma"], None, "The table's decimal mark, for a number like 1,250."),
    "encoding": (str, None, "The encoding of a file that is not UTF-8, like cp1250."),
    "time_unit": (
        Literal["seconds", "minutes", "hours"],
        None,
        "The unit of the table's plain numbers; the shop's by default.",
    ),
    "steps": (str, None, "A wide table's steps, like Saw,Press1+Press2; the shop's groups by default."),
    "rows": (Literal["orders", "machines"], None, "What the rows of a matrix of times are."),
}


def reads_tables(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the options for order tables, and hands them to its parameter `table` as one."""

    @wraps(command)
    def with_table(**arguments: Any) -> None:
        from planning.settings.tables import TableOptions

        table = TableOptions.parse({name: value for name in _TABLE_OPTIONS if (value := arguments.pop(name))})
        command(**arguments, table=table)

    parameters = [p for p in inspect.signature(command).parameters.values() if p.name != "table"]
    for name, (kind, metavar, text) in _TABLE_OPTIONS.items():
        flag = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
        option = Annotated[kind | None, flag]  # type: ignore[valid-type]
        parameters.append(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option)
        )
    # typer reads a command's options from these two.
    with_table.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_table.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_table


def note(text: str) -> None:
    """Tells the user something beside the result."""
    typer.echo(f"note: {text}", err=True)


def read_shop(
    file: str,
    orders: Path | None = None,
    table: "TableOptions | None" = None,
    form: str | None = None,
    instance: str | None = None,
    *,
    objective: "Objective | None" = None,
    now: "datetime | None" = None,
    show: "Callable[[OrderTable], None]" = lambda table: None,
) -> "Shop":
    """The shop that a command's arguments name. Its notes go to standard error."""
    from adapters.files.loading import load_shop

    return load_shop(
        file,
        orders,
        options=table,
        form=form,
        instance=instance,
        objective=objective,
        now=now,
        tell=note,
        show=show,
    )


def read_plan(path: Path | None) -> "tuple[Plan | None, datetime | None]":
    """A plan, and the moment that its dates count from: a shop with no start was planned from there."""
    from adapters.exports.view import origin_of
    from adapters.files.loading import load_plan

    plan = load_plan(path) if path else None
    return plan, origin_of(plan, plan.time_unit) if plan and plan.time_unit else None
