import os
import signal
from contextlib import closing

import pytest
from sqlalchemy import text

from adapters.store import postgres as backend
from adapters.store.database import Database
from adapters.store.errors import StoreError, StoreTakenError, StoreUnavailableError, StoreUnwritableError
from adapters.store.rows import Entry, ShopRows
from tests.programs import pgbouncer, until


def append(store, seq, document="{}"):
    with store.writing() as connection:
        ShopRows(connection, "Öfen").append_events([(Entry(seq, document, "炉"), str(seq))])
    with store.reading() as connection:
        return ShopRows(connection, "Öfen").entries("events", seq - 1, 1)[0]


def test_a_read_only_database_is_an_outage_that_ends(postgres):
    def set_read_only(value):
        postgres.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = {value}")
        postgres.execute(
            f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'"
        )

    name = (url := postgres.new_database()).rpartition("/")[2]
    with closing(Database(url)) as store:
        set_read_only("on")
        store.check()
        with pytest.raises(StoreUnwritableError, match="read-only"):
            append(store, 1)
        with store.reading() as connection:
            assert ShopRows(connection, "Öfen").last_seq("events") == 0
        with pytest.raises(StoreError, match="read-only"):
            Database(url)
        postgres.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = off")
        until(lambda: store.check() or store.fault is None)
        assert append(store, 1).seq == 1


def test_a_frozen_database_ends_a_statement_in_an_error(postgres, monkeypatch):
    with closing(Database(postgres.new_database())) as store:
        with pytest.raises(StoreUnavailableError, match="silent"), store.writing() as connection:
            frozen = connection.scalar(text("SELECT pg_backend_pid()"))
            os.kill(frozen, signal.SIGSTOP)
            try:
                with monkeypatch.context() as patch:
                    patch.setattr(backend, "ANSWER_SECONDS", 0.3)
                    connection.execute(text("SELECT 1"))
            finally:
                os.kill(frozen, signal.SIGCONT)
        assert append(store, 1).seq == 1


def test_a_sql_ascii_database_keeps_any_text(postgres):
    with closing(Database(postgres.new_database("SQL_ASCII"))) as store:
        assert append(store, 1, '"größer"') == Entry(1, '"größer"', "炉")


def test_a_database_that_cannot_hold_every_name_is_refused(postgres):
    with pytest.raises(StoreError, match="encoding is LATIN1"):
        Database(postgres.new_database("LATIN1"))


def test_pgbouncer_in_transaction_mode_works_and_keeps_a_second_service_out(postgres):
    with pgbouncer(postgres, postgres.new_database()) as url:
        with closing(Database(url)) as store:
            # Two at once, so that statements move between server connections.
            for seq in range(1, 20):
                with store.reading() as other:
                    other.execute(text("SELECT 1"))
                    assert append(store, seq).seq == seq
                store.check()
            for _ in range(3):
                with pytest.raises(StoreTakenError):
                    Database(url)
        until(lambda: not postgres.execute("SELECT 1 FROM pg_locks WHERE locktype = 'advisory'"))
        Database(url).close()
