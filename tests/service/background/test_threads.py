from threading import Event

import pytest

from service.background import threads
from service.background.threads import FatalError, SupervisedThread, failing_threads


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(threads, "_FIRST_PAUSE_SECONDS", 0)


def run(work, give_up=None, stopping=None):
    thread = SupervisedThread("trial", work, stopping or Event(), give_up)
    thread.start()
    thread.finish(30)
    assert not thread.is_alive()


@pytest.mark.parametrize("death", [RuntimeError, SystemExit, FatalError])
def test_a_shops_thread_is_started_again_however_often_it_dies(death, caplog):
    seen = []

    def work():
        seen.append("trial" in failing_threads())
        if len(seen) < 20:
            raise death

    run(work)
    assert seen == [False] + 19 * [True]
    assert sum(bool(record.exc_info) for record in caplog.records) == 1


def test_a_vital_thread_that_keeps_dying_gives_up_with_the_cause():
    reasons = []
    run(lambda: 1 / 0, reasons.append)
    assert [str(reason) for reason in reasons] == [
        "the trial thread keeps failing: ZeroDivisionError('division by zero')"
    ]


def test_a_fatal_error_is_not_tried_again():
    tries, reasons = [], []

    def work():
        tries.append(FatalError("the store is gone"))
        raise tries[-1]

    run(work, reasons.append)
    assert reasons == tries
    assert len(tries) == 1


def test_a_thread_is_not_started_again_once_the_service_is_stopping():
    stopping, tries = Event(), []

    def work():
        tries.append(stopping.set())
        raise RuntimeError

    run(work, stopping=stopping)
    assert len(tries) == 1
