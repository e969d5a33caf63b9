from datetime import UTC, datetime

import pytest

from planning import Plan, Problem, solve


@pytest.mark.parametrize(
    ("value", "bound", "gap", "useful"),
    [(0, 0, 0, 0), (10, 9, 0.1, 0.1), (10, 5, 0.5, 0.5), (10, 4, 0.6, None)],
)
def test_a_gap_is_useful_only_where_the_bound_proves_half_of_the_value(value, bound, gap, useful):
    plan = Plan(value=value, lower_bound=bound, operations=[])
    assert (plan.gap, plan.useful_gap) == (gap, useful)


def planned(*jobs, **shop):
    jobs = [{"operations": [{"machine": "M", "time": 2}], **job} for job in jobs]
    return solve(
        Problem.parse({"time_unit": "hours", "machines": [{"id": "M"}], "jobs": jobs, **shop}), "fifo"
    )


def test_records_have_the_same_keys_in_every_row():
    common = {"step": 1, "machine": "M", "changeover": 0}
    assert planned({"id": "A"}, {"id": "B", "due": 3}).to_records() == [
        {"job": "A", "start": 0, "end": 2, "due": None, "lateness": None, **common},
        {"job": "B", "start": 2, "end": 4, "due": 3, "lateness": 1, **common},
    ]
    assert planned().to_records() == []


def test_the_dates_of_records_share_one_zone_across_a_clock_change():
    plan = planned({"id": "A"}, start="2027-03-28 01:00", timezone="Europe/Berlin")
    (row,) = Plan.parse(plan.dump()).to_records()
    assert (row["start_at"], row["end_at"].tzinfo) == (datetime(2027, 3, 28, tzinfo=UTC), UTC)


def test_a_held_order_with_no_work_left_is_not_listed_as_left_out():
    done = {"id": "A", "hold": True, "operations": [{"machine": "M", "time": 2, "done": True}]}
    assert [entry.job for entry in planned(done, {"id": "B", "hold": True}).left_out] == ["B"]


def test_records_name_the_resources_in_one_plain_cell():
    step = {"machine": "M", "time": 2, "needs": [{"name": "Crew", "count": 2}, "Ann"]}
    resources = [{"id": "Ann"}, {"id": "Crew", "count": 2}]
    rows = planned({"id": "A", "operations": [step]}, {"id": "B"}, resources=resources).to_records()
    assert [row["resources"] for row in rows] == ["Ann, Crew x2", None]
    assert "holds" not in rows[0]
