"""`shopfloor init`."""

from pathlib import Path
from typing import Annotated

import typer


def init(
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]", help="Made if it does not exist.")] = Path(),
    schema: Annotated[
        bool, typer.Option("--schema", help="Only print the JSON Schema of a shop file, for editors.")
    ] = False,
) -> None:
    """Write a commented shop file, a table of orders by product, and a sample of an ERP export."""
    import shlex
    from datetime import UTC, datetime

    from adapters.files.templates import shop_schema, starter_files
    from planning.errors import Fault, InputError

    if schema:
        typer.echo(shop_schema(), nl=False)
        return
    starters = {folder / name: text for name, text in starter_files(datetime.now(UTC).date()).items()}
    if taken := [path for path in starters if path.exists()]:
        raise InputError([Fault(str(path), "exists already; name another folder") for path in taken])
    folder.mkdir(parents=True, exist_ok=True)
    for path, text in starters.items():
        path.write_text(text, "utf-8")
        typer.echo(f"wrote {path}")
    shop, orders, *_ = (shlex.quote(str(path)) for path in starters)
    typer.echo(f"next: shopfloor plan {shop} --orders {orders} --out plan.html")
