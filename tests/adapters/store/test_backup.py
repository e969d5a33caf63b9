import os
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from adapters.store.backup import back_up
from adapters.store.database import Database, sqlite_url
from adapters.store.errors import StoreError
from adapters.store.rows import ShopRows
from planning import InputError
from tests.programs import require


def test_a_copy_of_an_open_store_restores(database, request, tmp_path, monkeypatch):
    in_postgres = database.startswith("postgresql")
    if in_postgres:
        monkeypatch.setenv("PATH", f"{Path(require('pg_dump')).parent}{os.pathsep}{os.environ['PATH']}")
    with closing(Database(database)) as store:
        with store.writing() as connection:
            ShopRows(connection, "plant").put_snapshot(3, "committed")
        with store.writing() as connection:
            ShopRows(connection, "plant").put_snapshot(4, "not yet")
            copy = back_up(database, tmp_path / "it's 100%/monday")
    assert list(copy.parent.iterdir()) == [copy]
    with pytest.raises(InputError, match="never overwrites"):
        back_up(database, copy)

    restored = sqlite_url(copy)
    if in_postgres:
        restored = request.getfixturevalue("postgres").new_database()
        subprocess.run([require("pg_restore"), f"--dbname={restored}", copy], check=True)
    with closing(Database(restored)) as store, store.reading() as connection:
        assert ShopRows(connection, "plant").snapshot().document == "committed"


def test_a_missing_store_is_not_made_by_copying_it(tmp_path):
    with pytest.raises(InputError, match="no store here"):
        back_up(sqlite_url(tmp_path / "shopfloor.db"), tmp_path / "copy")
    assert list(tmp_path.iterdir()) == []


def test_a_failed_dump_leaves_no_file_and_shows_no_password(postgres, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(require("pg_dump")).parent))
    with pytest.raises(StoreError, match='"missing" does not exist') as failure:
        back_up(postgres.url("missing"), tmp_path)
    assert ("secret" in str(failure.value), list(tmp_path.iterdir())) == (False, [])
