from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text

from adapters.store.database import Database, sqlite_url
from adapters.store.errors import StoreError
from adapters.store.rows import Entry, Receipt, ShopRows
from adapters.store.schema import metadata
from planning import InputError


def test_the_migrations_make_the_tables_that_the_code_uses(database):
    store = Database(database)
    with store.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
    store.close()


def test_a_store_from_a_newer_release_is_refused_untouched(database):
    store = Database(database)
    with store.writing() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
        owner = connection.scalar(text("SELECT owner FROM ownership"))
    file = Path(database.removeprefix("sqlite:///"))
    store.close()
    before = file.read_bytes() if file.exists() else None

    with pytest.raises(StoreError, match="newer release"):
        Database(database)

    assert (file.read_bytes() if file.exists() else None) == before
    with store.reading() as connection:
        assert connection.scalar(text("SELECT owner FROM ownership")) == owner
    store.close()


def test_a_failed_transaction_leaves_nothing(database):
    store = Database(database)
    with pytest.raises(RuntimeError), store.writing() as connection:
        ShopRows(connection, "shop").append_events([(Entry(1, "{}", "M"), "M/1")])
        raise RuntimeError
    with store.reading() as connection:
        assert ShopRows(connection, "shop").last_seq("events") == 0
    store.close()


def test_a_receipt_does_not_match_once_packet_numbers_have_come_round(database):
    store = Database(database)
    with store.writing() as connection:
        rows = ShopRows(connection, "shop")
        rows.put_receipts([Receipt("passing", 7, 7, False), Receipt("lasting", 8, 8, True)])
        assert [rows.has_recent_receipt("lasting", 8, serial) for serial in (900, 8 + 65_535)] == [
            True,
            False,
        ]
        assert [rows.has_recent_receipt("passing", packet, 900) for packet in (7, 8)] == [True, False]
        rows.drop_old_receipts(65_535)
        assert not rows.has_recent_receipt("passing", 7, 900)
        assert [rows.has_lasting_receipt(digest) for digest in ("lasting", "passing")] == [True, False]
    store.close()


def test_a_service_that_lost_its_lock_in_an_outage_cannot_write(postgres):
    first = Database(url := postgres.new_database())
    postgres.crash()
    postgres.start()
    second = Database(url)
    with pytest.raises(StoreError, match="taken over"), first.writing():
        pass
    first.close()
    second.close()


def test_a_lock_lost_in_an_outage_is_taken_again(postgres):
    first = Database(url := postgres.new_database())
    postgres.crash()
    postgres.start()
    first.check()
    with pytest.raises(StoreError, match="another shopfloor service"):
        Database(url)
    first.close()


def test_a_file_that_is_no_database_is_refused(tmp_path):
    (path := tmp_path / "what? 100%.db").write_text("orders, not a database" * 100)
    with pytest.raises(StoreError, match="not a database"):
        Database(sqlite_url(path))


@pytest.mark.parametrize("url", ["mysql://user:secret@127.0.0.1/plant", "sqlite://", "secret"])
def test_other_addresses_are_refused_without_being_repeated(url):
    with pytest.raises(InputError, match="--database") as refusal:
        Database(url)
    assert "secret" not in str(refusal.value)
