"""Each kind of violation, made by one change to a sound plan, is caught."""

from dataclasses import replace

import pytest

from planning import Plan, Problem, check
from planning.model.expansion import expand
from planning.plans.feasibility import InfeasiblePlanError, require_feasible
from planning.timetable import timetable
from tests.papers import flow_document

PROBLEM = Problem.parse(
    {
        "machines": [
            {"id": "A", "setups": {"X": {"Y": 2}}, "unavailable": [[20, 22]]},
            {"id": "B", "resumable": True, "unavailable": [[6, 8]]},
        ],
        "jobs": [
            {
                "id": "J1",
                "family": "X",
                "release": 1,
                "operations": [{"times": {"A": 3}}, {"times": {"B": 4}}],
            },
            {"id": "J2", "family": "Y", "operations": [{"times": {"A": 2}}, {"times": {"B": 20}}]},
        ],
    }
)
SOUND = [("J1", 1, "A", 1, 4), ("J1", 2, "B", 4, 10), ("J2", 1, "A", 6, 8), ("J2", 2, "B", 30, 50)]


def faults(operations, problem=PROBLEM, **claims):
    rows = [dict(zip(("job", "step", "machine", "start", "end"), row, strict=True)) for row in operations]
    return "\n".join(check(problem, Plan.parse({"value": 50, "operations": rows, **claims})))


def test_a_sound_plan_passes():
    assert faults(SOUND) == ""


@pytest.mark.parametrize(
    ("index", "changed", "fault"),
    [
        (0, ("J1", 1, "A", 0, 3), "J1 step 1 starts at 0, before it is ready at 1"),
        (1, ("J1", 2, "B", 3, 9), "J1 step 2 starts at 3, before it is ready at 4"),
        (2, ("J2", 1, "B", 0, 2), "J2 step 1 cannot run on B"),
        (2, ("J2", 1, "Z", 6, 8), "is on Z, which is not in the problem"),
        (2, ("J2", 1, "A", 6, 7), "needs 2 of open time"),
        (2, ("J2", 1, "A", 6, 9), "needs 2 of open time"),
        (2, ("J2", 1, "A", 8, 6), "needs 2 of open time"),
        (1, ("J1", 2, "B", 4, 8), "needs 4 of open time"),
        (2, ("J2", 1, "A", 19, 23), "pauses on A, which is not resumable"),
        (2, ("J2", 1, "A", 3, 5), "J2 step 1 overlaps J1 step 1 on A"),
        (2, ("J2", 1, "A", 5.99, 7.99), "no room on A for the changeover before J2 step 1"),
        (2, ("J1", 1, "A", 1, 4), "J1 step 1 is planned twice"),
        (2, ("J9", 1, "A", 6, 8), "J2 step 1 is missing"),
    ],
)
def test_a_broken_operation(index, changed, fault):
    assert fault in faults([*SOUND[:index], changed, *SOUND[index + 1 :]])


def test_a_changeover_cannot_use_closed_time():
    late = [("J1", 1, "A", 17, 20), ("J1", 2, "B", 20, 24), ("J2", 1, "A", 23, 25), SOUND[3]]
    assert faults(late) == "no room on A for the changeover before J2 step 1"


@pytest.mark.parametrize(
    ("claims", "fault"),
    [
        ({"value": 49}, "reports a value of 49"),
        ({"makespan": 51}, "reports a makespan of 51"),
        ({"lower_bound": 51}, "exceeds the value"),
        ({"lower_bound": 40, "optimal": True}, "called optimal above its lower bound"),
        ({"time_unit": "hours"}, "the plan is in hours"),
    ],
)
def test_a_false_claim(claims, fault):
    assert fault in faults(SOUND, **claims)


def test_overtaking_breaks_permutation():
    swapped = [("J1", 1, "M1", 0, 1), ("J2", 1, "M1", 1, 2), ("J2", 2, "M2", 2, 3), ("J1", 2, "M2", 49, 50)]
    problem = Problem.parse(flow_document([[1, 1], [1, 1]]))
    assert faults(swapped, problem) == "the machines do not share one job order"
    assert faults(swapped, problem.model_copy(update={"permutation": False})) == ""


def test_a_method_may_not_use_a_busy_machine_or_drop_an_operation():
    instance = expand(PROBLEM)
    schedule = timetable(instance, range(4))
    require_feasible(instance, schedule, "mine")
    with pytest.raises(InfeasiblePlanError, match="before the machine is free"):
        require_feasible(replace(instance, machine_ready=[2, 0]), schedule, "mine")
    with pytest.raises(InfeasiblePlanError, match="exactly once"):
        require_feasible(instance, replace(schedule, order=[0, 1, 2, 2]), "mine")
