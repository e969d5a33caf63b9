"""`shopfloor backup`."""

from pathlib import Path
from typing import Annotated

import typer

from service.cli.serve import Database, DataDir


def backup(
    target: Annotated[Path, typer.Argument(help="A folder for the copy, or a file ending in .db or .dump.")],
    data_dir: DataDir = None,
    database: Database = None,
) -> None:
    """Copy the store, also while the service runs.

    The copy of a SQLite store is checked, and its folder can be served with --data-dir. PostgreSQL is
    copied by pg_dump, for pg_restore.
    """
    from adapters.store.backup import back_up
    from service.settings import Settings

    path = back_up(Settings.read(data_dir=data_dir, database=database).database_url(), target)
    typer.echo(f"wrote {path} ({path.stat().st_size:,} bytes)")
