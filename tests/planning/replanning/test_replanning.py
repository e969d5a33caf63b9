import random
from itertools import pairwise

import pytest

from planning import Effort, Shop, check, solve
from planning.model.progress import MachineProgress, Progress, Work
from planning.plans.changes import changes_between, out_of_turn
from planning.replanning import repair, replan
from tests.problems import random_document

EFFORT = Effort(time_limit=None, iterations=50)


def job(name, time, **extra):
    return {"id": name, "operations": [{"group": "press", "time": time}], **extra}


def presses(*jobs, machines=("A", "B"), setups=None, **extra):
    specs = [{"id": name, "group": "press", "setups": setups or {}} for name in machines]
    return Shop.parse({"time_unit": "hours", "machines": specs, "jobs": list(jobs), **extra})


def places(plan):
    return {op.job: (op.machine, op.start, op.end) for op in plan.operations}


def progress_at(shop, plan, now):
    """The floor, had it followed a plan without calendars until `now`."""
    families = {order.id: order.family for order in shop.jobs}
    begun = [op for op in plan.operations if op.start < now]
    return Progress(
        {
            (op.job, op.step): Work(op.machine, op.start, op.end if op.end <= now else None, now - op.start)
            for op in begun
        },
        {op.machine: MachineProgress(families[op.job]) for op in begun},
    )


@pytest.mark.parametrize("seed", range(60))
def test_a_replan_keeps_begun_work_and_never_double_books(seed):
    rng = random.Random(seed)
    document = random_document(seed, jobs=8, steps=3)
    for machine in document["machines"]:
        machine.pop("unavailable", None)
    document["jobs"][-1]["pinned"] = rng.random() < 0.3
    shop = Shop.parse(document | {"replanning": {"freeze": rng.choice([0, 0, 5])}})
    first = solve(shop, "fifo")
    now = int(first.makespan * rng.random())
    progress = progress_at(shop, first, now)

    repaired, searched = repair(shop, progress, first, now), replan(shop, progress, first, now, "rules")

    assert searched.lower_bound <= searched.value <= repaired.value
    for plan in (repaired, searched):
        placed = {(op.job, op.step): op for op in plan.operations}
        unfinished = {op.job for op in first.operations if op.end > now or op.start >= now}
        assert placed.keys() == {(op.job, op.step) for op in first.operations if op.job in unfinished}
        for key, op in placed.items():
            if work := progress.work.get(key):
                assert (op.machine, op.start) == (work.machine, pytest.approx(work.start))
            else:
                assert op.start >= max(now, placed[op.job, op.step - 1].end if op.step > 1 else 0)
        for queue in plan.dispatch_lists().values():
            assert all(a.end <= b.start for a, b in pairwise(queue))


@pytest.mark.parametrize("seed", range(30))
def test_a_first_plan_passes_the_check(seed):
    shop = Shop.parse(random_document(seed, jobs=6))
    assert check(shop, replan(shop, Progress(), None, 0, "rules")) == []


def test_running_work_ends_after_the_repair_and_waiting_work_goes_elsewhere():
    shop = presses(job("run", 10), job("wait", 5), job("other", 10), replanning={"default_repair": 20})
    before = solve(shop, "fifo")
    assert places(before)["run"][0] == "A"
    progress = Progress({("run", 1): Work("A", 0, worked=4)}, {"A": MachineProgress(down_since=4)})
    after = replan(shop, progress, before, 4, effort=EFFORT)
    assert places(after)["run"] == ("A", 0, 30)
    assert {places(after)[name][0] for name in ("wait", "other")} == {"B"}


@pytest.mark.parametrize(
    ("machine", "state", "back"),
    [
        ({}, {"down_until": 9}, 9),
        ({}, {}, 5),
        ({"failures": {"mtbf": 100, "mttr": 7}}, {}, 8),
        ({}, {"down_until": 1.5}, 6),
    ],
)
def test_when_a_machine_is_assumed_back(machine, state, back):
    shop = Shop.parse(
        {"time_unit": "hours", "machines": [{"id": "A", "group": "press", **machine}], "jobs": [job("J", 1)]}
    )
    plan = repair(shop, Progress({}, {"A": MachineProgress(down_since=1, **state)}), None, 2)
    assert plan.operations[0].start == back


def test_a_machine_remembers_its_family():
    shop = presses(job("J", 1, family="ST"), machines=["A"], setups={"EP": {"ST": 3}})
    (operation,) = repair(shop, Progress({}, {"A": MachineProgress("EP")}), None, 10).operations
    assert (operation.start, operation.changeover) == (13, 3)


@pytest.mark.parametrize(
    ("pinned", "freeze", "rush_start"), [(False, 0, 0), (False, 1, 4), (False, 5, 8), (True, 0, 8)]
)
def test_a_rush_order_waits_for_frozen_and_pinned_work(pinned, freeze, rush_start):
    settings = {"machines": ["A"], "objective": "weighted_tardiness", "replanning": {"freeze": freeze}}
    old = [job("1", 4), job("2", 4, pinned=pinned), job("3", 4)]
    before = solve(presses(*old, **settings), "fifo")
    after = replan(presses(*old, job("rush", 1, due=1), **settings), Progress(), before, 0, effort=EFFORT)
    assert places(after)["rush"][1] == rush_start
    assert changes_between(before, after).moved == []
    assert changes_between(before, after).added == ["rush"]


def test_a_breakdown_releases_frozen_work():
    shop = presses(job("1", 4), job("2", 4), replanning={"freeze": 2})
    before = solve(shop, "fifo")
    after = repair(shop, Progress({}, {"A": MachineProgress(down_since=0, down_until=50)}), before, 0)
    assert after.makespan == 8


def test_of_equal_plans_the_one_that_moves_least_is_kept():
    shop = presses(*(job(str(number), 1 + number % 3) for number in range(9)), machines="ABC")
    best = solve(shop, effort=EFFORT)
    for method in ("lpt", "auto"):
        assert changes_between(best, replan(shop, Progress(), best, 0, method, EFFORT)).moved == []


def test_a_better_plan_moves_only_what_it_must():
    before = solve(presses(*(job(str(number), 2) for number in range(6))), "fifo")
    # Orders 1 and 3 are cancelled, which leaves three on one press and one on the other.
    shop = presses(*(job(name, 2) for name in "5420"))
    after = replan(shop, Progress(), before, 0, effort=EFFORT)
    assert (after.value, len(changes_between(before, after).moved)) == (4, 1)


def test_a_held_order_finishes_its_running_step_and_no_more():
    two_steps = {
        "id": "J",
        "hold": True,
        "hold_reason": "no fabric",
        "operations": 2 * [{"group": "press", "time": 5}],
    }
    shop = presses(two_steps, job("K", 1), machines=["A"])
    plan = repair(shop, Progress({("J", 1): Work("A", 0, worked=2)}), None, 2)
    assert [(op.job, op.end, op.status) for op in plan.operations] == [("J", 5, "running"), ("K", 6, None)]
    assert [(entry.job, entry.reason) for entry in plan.left_out] == [("J", "on hold: no fabric")]


def test_the_floor_beats_the_plan():
    route = [{"times": {"A": 1}}, {"times": {"A": 5}}, {"times": {"A": 1}}]
    shop = presses({"id": "J", "operations": route})
    plan = repair(shop, Progress({("J", 2): Work("B", 3, worked=1)}), solve(shop, "fifo"), 4)
    assert [(op.step, op.machine, op.start, op.end) for op in plan.operations] == [
        (2, "B", 3, 8),
        (3, "A", 8, 9),
    ]


def test_a_published_method_plans_around_orders_in_progress():
    route = [{"times": {"C": 2}}, {"times": {"P": 5, "Q": 7}}]
    jobs = [{"id": str(number), "operations": route} for number in range(5)]
    shop = Shop.parse({"machines": [{"id": name} for name in "CPQ"], "jobs": jobs})
    before = solve(shop, "belting-ensemble")
    after = replan(shop, progress_at(shop, before, 3), before, 3, "belting-ensemble")
    assert [op.status for op in after.operations].count("frozen") == 1
    assert len(after.operations) == 10


def test_one_operation_moved_to_the_front_is_one_move():
    assert out_of_turn(dict.fromkeys("abcd", "M"), dict.fromkeys("dabc", "M")) == {"d"}
    assert out_of_turn({"a": "M", "b": "M"}, {"new": "M", "a": "N", "b": "M"}) == {"a"}
