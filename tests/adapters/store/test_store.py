from contextlib import closing
from pathlib import Path

import pytest
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import create_engine, inspect, text

from adapters.store.broker_rows import retained_owners
from adapters.store.database import Database, migrations, parse_address, sqlite_url
from adapters.store.errors import StoreError, StoreUnwritableError
from adapters.store.pruning import OldRows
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
        OldRows(connection, "shop").drop_passing_receipts(65_535)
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


@pytest.mark.parametrize(
    "statements",
    [
        ["CREATE TABLE alembic_version (version_num TEXT)", "INSERT INTO alembic_version VALUES ('0001')"],
        ["CREATE TABLE alembic_version (version_num TEXT)", "INSERT INTO alembic_version VALUES ('ae1027a')"],
        ["CREATE TABLE orders (number TEXT)"],
    ],
)
def test_another_applications_tables_are_refused_untouched(database, statements):
    engine = create_engine(parse_address(database))
    with engine.begin() as connection:
        for statement in statements:
            connection.execute(text(statement))
    with pytest.raises(StoreError, match="another application's tables"):
        Database(database)
    assert len(inspect(engine).get_table_names()) == 1
    engine.dispose()


def test_seq_goes_on_after_a_shop_is_deleted(database):
    with closing(Database(database)) as store, store.writing() as connection:
        rows = ShopRows(connection, "shop")
        rows.append_events([(Entry(7, "{}", "M"), None)])
        for _ in range(2):
            rows.delete_everything()
            assert (rows.last_seq("events"), rows.entries("events", 0, 9)) == (7, [])


def test_the_first_format_is_migrated_with_its_rows(database):
    engine = create_engine(parse_address(database))
    with engine.begin() as connection:
        config = migrations(connection)
        command.upgrade(config, "0001")
        for statement in (
            "INSERT INTO ownership VALUES ('abc', 'gone')",
            """INSERT INTO shops VALUES ('plant', '{"machines": [{"id": "P1"}]}', '{}')""",
            "INSERT INTO shops VALUES ('torn', '{', '{}')",
            "INSERT INTO requests VALUES ('plant', 'monday', '[]', 4)",
        ):
            connection.exec_driver_sql(statement)
    engine.dispose()
    with closing(Database(database)) as store, store.reading() as connection:
        assert (store.store_id, retained_owners(connection)) == ("abc", {"plant": {("machine", "P1")}})
        assert ShopRows(connection, "plant").request("monday") == ("[]", 4)


def test_a_full_store_says_so_until_there_is_room(tmp_path):
    with closing(Database(sqlite_url(tmp_path / "store.db"))) as store:
        with pytest.raises(StoreUnwritableError, match="is full"), store.writing() as connection:
            connection.exec_driver_sql("PRAGMA max_page_count = 1")
            ShopRows(connection, "shop").put_snapshot(0, "x" * 100_000)
        store.check()
        assert "is full" in str(store.fault)
        with store.reading() as connection:
            connection.exec_driver_sql("PRAGMA max_page_count = 1000000")
        store.check()
        assert store.fault is None
