import json
import random
from typing import get_args

import pytest

from planning import Shop, solve
from planning.model.progress import MachineProgress, Work
from planning.settings.simulation import Failures
from simulation.events import Event, EventType, Given
from simulation.floor.floor import Floor
from simulation.state.kpis import Ratchet
from simulation.state.shop_state import Actual, MachineStatus, ShopState
from simulation.state.timeline import LATE_EVENTS

STEP = {"times": {"A": 10, "B": 20}}
SHOP = Shop.parse(
    {
        "time_unit": "seconds",
        "machines": [
            {"id": "A", "setups": {"red": {"blue": 5}}, "unavailable": [[80, 100]]},
            {"id": "B"},
        ],
        "resources": [{"id": "Crew", "count": 2}],
        "jobs": [
            {"id": "X", "family": "red", "due": 30, "quantity": 10, "operations": [STEP, STEP]},
            {"id": "Y", "family": "blue", "due": 30, "quantity": 10, "operations": [STEP]},
            {"id": "Z", "family": "red", "operations": [STEP, STEP, STEP]},
        ],
    }
)


def event(kind, seconds, machine, job=None, step=None, **more):
    (name,) = (
        name
        for name in get_args(EventType)
        if kind in name and ("changeover" in name) == (kind == "changeover")
    )
    return Event(name, seconds * 1000, machine, job, step or (job and 1), **more)


def state_of(*events):
    state = ShopState(0)
    for each in events:
        state.apply(each)
    return state


def restored(state):
    return ShopState.restore(json.loads(json.dumps(state.snapshot())))


def view(state, now_ms, shop=SHOP):
    return (
        [state.status(shop, machine, now_ms) for machine in "AB"],
        [state.operation(job.id, step) for job in shop.jobs for step in (1, 2, 3)],
        state.kpis(shop, now_ms),
        state.progress(shop, now_ms),
    )


def noise(rng, count, span):
    for _ in range(count):
        kind, time = rng.choice(get_args(EventType)), rng.randrange(span) * 1000
        if "resource" in kind:
            yield Event(kind, time, "", resource="Crew", units=rng.choice([(), (1,), (2,)]))
            continue
        job = None if "machine" in kind else rng.choice(SHOP.jobs)
        until = time + 3000 if kind in ("machine_down", "changeover_started") and rng.random() < 0.5 else None
        scrap = rng.choice([None, 1, 2]) if kind == "operation_finished" else None
        step = job and rng.randint(1, len(job.operations))
        holds = (Given("Crew", rng.randint(1, 2)),) if kind == "operation_started" else ()
        told = Event(kind, time, rng.choice("AB"), job and job.id, step, until_ms=until, scrap=scrap)
        yield told._replace(holds=holds, assumed=True)


def test_any_order_any_repetition_and_any_snapshot_give_the_same_state():
    for seed in range(600):
        rng = random.Random(seed)
        events = list(noise(rng, rng.randint(1, 36), rng.choice([2, 6, 40])))
        expected = view(state_of(*sorted(events, key=lambda each: each.time_ms)), 50_000)
        events += rng.choices(events, k=10)
        rng.shuffle(events)
        cut = rng.randrange(len(events))
        state = restored(state_of(*events[:cut]))
        for each in events[cut:]:
            state.apply(each)
        assert view(state, 50_000) == expected, seed
        running = [work.machine for work in expected[3].work.values() if work.on_machine]
        assert len(running) == len(set(running))


def test_a_long_log_with_gaps_may_be_shuffled_within_the_kept_history():
    machines = [m.model_copy(update={"failures": Failures(mtbf=40, mttr=5)}) for m in SHOP.machines]
    jobs = [job.model_copy(update={"id": f"{job.id}{n}"}) for n in range(20) for job in SHOP.jobs]
    shop = SHOP.model_copy(update={"machines": machines, "jobs": jobs})
    plan = solve(shop, "fifo")
    for seed in range(20):
        rng, events = random.Random(seed), []
        floor = Floor(shop, seed, events.append)
        floor.follow(plan)
        floor.run()
        events = [each for each in events if rng.random() < 0.8]
        assert len(events) > 8 * LATE_EVENTS
        late = sorted(events, key=lambda each: each.time_ms + rng.randrange(60_000))
        assert view(state_of(*late), floor.now_ms, shop) == view(state_of(*events), floor.now_ms, shop), seed


def test_every_kpi_of_a_timeline_worked_by_hand():
    state = state_of(
        event("started", 0, "A", "X"),
        event("down", 4, "A"),
        event("up", 10, "A"),
        event("finished", 18, "A", "X", good=9, scrap=1),
        event("changeover", 18, "A", "Y"),
        event("started", 23, "A", "Y"),
        event("paused", 25, "A", "Y"),
        event("resumed", 30, "A", "Y"),
        event("finished", 41, "A", "Y", scrap=3),
        event("down", 50, "A"),
        event("up", 52, "A"),
        event("started", 20, "B", "X", 2),
        event("finished", 30, "B", "X", 2),
        event("started", 110, "B", "Z"),
    )
    kpis = state.kpis(SHOP, 120_000)
    # A is open for 100 s, and busy for 12 s on X and 13 s on Y where 10 s each were planned.
    assert kpis.machines[0].dump() == pytest.approx(
        {
            "id": "A",
            "busy_seconds": 25,
            "changeover_seconds": 5,
            "down_seconds": 8,
            "operations_completed": 2,
            "failures": 2,
            "utilisation": 0.3,
            "availability": 0.25,
            "effectiveness": 0.8,
            "quality": 0.8,
            "oee": 0.16,
            "mtbf_seconds": 12.5,
            "mttr_seconds": 4,
        }
    )
    assert (kpis.machines[1].busy_seconds, kpis.machines[1].effectiveness) == (20, 2)
    assert kpis.machines[1].mtbf_seconds is None
    assert (kpis.orders_completed, kpis.work_in_progress, kpis.on_time_share) == (2, 1, 0.5)
    assert state.finished(SHOP) == {"X": 30_000, "Y": 41_000}

    state.forget(SHOP, ["X", "Y"])
    rest = SHOP.with_jobs(SHOP.jobs[2:])
    assert restored(state).kpis(rest, 120_000) == kpis
    assert restored(state).progress(rest, 120_000).machines["A"].family == "blue"
    assert state.operation("X", 1) is None


def test_a_finish_alone_finishes_the_operation_and_those_before_it():
    state = state_of(event("finished", 9, "B", "X", 2))
    assert state.operation("X", 2) == Actual("B", None, 9000)
    assert state.operation("X", 1) == Actual(None, None, 9000, inferred=True)
    assert state.finished(SHOP) == {"X": 9000}


def test_a_later_step_runs_beside_one_that_is_under_way():
    state = state_of(event("started", 0, "A", "X"), event("started", 12, "B", "X", 2))
    assert state.status(SHOP, "A", 20_000) == MachineStatus("running", "X", 1, 0)
    assert state.order(SHOP, "X").open_steps == [1, 2]
    state.apply(event("finished", 13, "A", "X"))
    assert state.kpis(SHOP, 20_000).machines[0].busy_seconds == 13


def test_new_work_ends_running_work_and_sets_paused_work_aside():
    state = state_of(event("started", 0, "A", "X"), event("started", 7, "A", "Y"))
    assert state.operation("X", 1) == Actual("A", 0, 7000, inferred=True)
    state.apply(event("paused", 5, "A", "X"))
    assert state.progress(SHOP, 9000).work == {
        ("X", 1): Work("A", 0, None, 5, set_aside=True),
        ("Y", 1): Work("A", 7, None, 2),
    }


def test_a_finish_stamped_just_after_the_next_start_does_not_stop_the_machine():
    state = state_of(
        event("started", 0, "A", "X"), event("started", 7, "A", "Y"), event("finished", 8, "A", "X")
    )
    assert state.status(SHOP, "A", 9000) == MachineStatus("running", "Y", 1, 7000)


def test_an_operation_that_moves_to_another_machine_leaves_the_first():
    state = state_of(event("started", 0, "A", "X"), event("started", 3, "B", "X"))
    assert [state.status(SHOP, machine, 5000).state for machine in "AB"] == ["idle", "running"]
    assert state.operation("X", 1) == Actual("B", 3000, None)


def test_work_means_that_the_machine_is_up():
    state = state_of(event("down", 1, "A", until_ms=60_000, reason="jam"))
    assert state.status(SHOP, "A", 2000) == MachineStatus("down", None, None, 1000, 60_000, "jam")
    assert state.progress(SHOP, 2000).machines["A"] == MachineProgress(None, 0, 1, 60)
    state.apply(event("started", 4, "A", "X"))
    assert state.status(SHOP, "A", 5000).state == "running"
    assert state.kpis(SHOP, 5000).machines[0].down_seconds == 3


def test_a_stop_and_its_end_in_one_millisecond_leave_the_machine_as_it_was():
    pair = [event("down", 5, "A"), event("up", 5, "A")]
    assert state_of(*pair).status(SHOP, "A", 6000).state == "idle"
    assert state_of(event("down", 1, "A"), *pair).status(SHOP, "A", 6000).state == "down"


def test_a_changeover_in_progress_and_a_closed_calendar_show():
    state = state_of(event("finished", 10, "A", "X"), event("changeover", 10, "A", "Y", until_ms=15_000))
    assert state.status(SHOP, "A", 12_000) == MachineStatus("changeover", "Y", 1, 10_000, 15_000)
    assert state.progress(SHOP, 12_000).machines["A"] == MachineProgress("blue", 3, changed_over=True)
    assert state.status(SHOP, "A", 16_000) == MachineStatus("idle", None, None, 15_000)
    assert state.status(SHOP, "A", 90_000) == MachineStatus("off_shift", None, None, 80_000, 100_000)


def test_events_from_before_the_kept_history_still_set_operations_and_status():
    flapping = [event("up" if n % 2 else "down", 10 + n, "B") for n in range(6 * LATE_EVENTS)]
    state = state_of(*flapping, event("started", 3, "B", "Y"), event("started", 1, "B", "X"), *flapping[:9])
    assert state.status(SHOP, "B", 500_000)[:2] == ("running", "Y")
    assert state.operation("X", 1).inferred
    assert state.kpis(SHOP, 500_000).machines[1].failures == 3 * LATE_EVENTS
    state.apply(event("finished", 5, "B", "Y"))
    assert state.status(SHOP, "B", 500_000).state == "idle"
    assert state.operation("Y", 1) == Actual("B", 3000, 5000)


def test_the_snapshot_stays_flat_when_finished_orders_are_forgotten():
    state, sizes = ShopState(0), []
    for number in range(20 * LATE_EVENTS):
        job = SHOP.jobs[1].model_copy(update={"id": f"N{number}"})
        state.apply(event("started", 10 * number, "B", job.id))
        state.apply(event("finished", 10 * number + 5, "B", job.id))
        state.forget(SHOP.with_jobs([job]), [job.id])
        sizes.append(len(json.dumps(state.snapshot())))
    assert max(sizes) < 1.2 * max(sizes[: 2 * LATE_EVENTS])
    assert state.kpis(SHOP, 10**8).orders_completed == 20 * LATE_EVENTS


def test_a_ratchet_never_falls():
    ratchet = Ratchet()
    assert [ratchet("busy", value) for value in (5, 3, 7)] == [5, 5, 7]


def test_a_night_that_was_not_reported_as_a_pause_is_not_work():
    machines = [machine.model_copy(update={"resumable": True}) for machine in SHOP.machines]
    progress = state_of(event("started", 77, "A", "X")).progress(
        SHOP.model_copy(update={"machines": machines}), 102_000
    )
    assert progress.work["X", 1].worked == 5
