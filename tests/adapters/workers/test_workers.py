"""Local processes and a real Dask cluster give the numbers of a single thread."""

import multiprocessing
import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest
from distributed import Client, LocalCluster

from adapters.files.loading import load_shop
from adapters.workers.cluster import ClusterWorkers
from adapters.workers.local import LocalWorkers
from planning import InputError
from simulation import ComparisonRequest, Context, RiskRequest, compare, risk
from simulation.studies.run import CancelledError

PLANT = load_shop("belting-plant")
REQUEST = RiskRequest(replications=1500, method="rules")
TWO = LocalWorkers(2, least_steps=0)


@pytest.fixture(scope="module")
def alone():
    return risk(PLANT, REQUEST, Context(workers=LocalWorkers(1)))


@pytest.fixture
def new_children():
    before = set(multiprocessing.active_children())
    return lambda: list(set(multiprocessing.active_children()) - before)


def test_two_processes_started_from_a_thread_give_the_same_numbers(alone, new_children):
    counts = []
    context = Context(workers=TWO, on_progress=lambda *_: counts.append(len(new_children())))
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(risk, PLANT, REQUEST, context).result() == alone
    assert (set(counts), new_children()) == ({2}, [])


def test_replanning_in_processes_gives_the_same_numbers():
    request = ComparisonRequest(replications=2, horizon="7d", iterations=200)
    assert compare(PLANT, request, Context(workers=TWO)) == compare(PLANT, request)


def test_a_small_study_starts_no_process(new_children):
    seen = []
    risk(
        PLANT,
        RiskRequest(method="fifo"),
        Context(workers=LocalWorkers(2), on_progress=lambda *_: seen.extend(new_children())),
    )
    assert seen == []


def test_cancelling_stops_the_processes(new_children):
    cancel = Event()
    context = Context(workers=TWO, on_progress=lambda *_: cancel.set(), cancel=cancel)
    with pytest.raises(CancelledError):
        risk(PLANT, RiskRequest(replications=500_000, method="fifo"), context)
    assert new_children() == []


def test_dask_gives_the_same_numbers_though_a_worker_is_killed(alone, tmp_path):
    settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            **settings,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        victims, unfinished = list(client.run(os.getpid).values())[:1], []

        def kill_one(done, total):
            if victims:
                unfinished.append(any(client.processing().values()))
                os.kill(victims.pop(), signal.SIGKILL)

        context = Context(workers=ClusterWorkers(cluster.scheduler_address), on_progress=kill_one)
        assert risk(PLANT, REQUEST, context) == alone
        assert unfinished == [True]


def test_a_missing_scheduler_and_a_bad_address_are_named():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        workers = ClusterWorkers(f"tcp://127.0.0.1:{unused.getsockname()[1]}", patience=0.3)
        with pytest.raises(OSError, match="no Dask scheduler answers"):
            risk(PLANT, REQUEST, Context(workers=workers))
    with pytest.raises(InputError, match="not an address"):
        risk(PLANT, REQUEST, Context(workers=ClusterWorkers("pigeon://127.0.0.1:1")))
