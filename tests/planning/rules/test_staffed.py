"""The dispatch rules in shops with operators and tools."""

import pytest

from planning import InputError, Problem, check, solve


def planned(method, resources, machines, *jobs, **shop):
    """A job is its steps, each (machine, time), and then its other keys."""
    jobs = [
        {"id": f"J{number}", "operations": [{"machine": m, "time": time} for m, time in steps], **more}
        for number, (*steps, more) in enumerate(jobs, 1)
    ]
    machines = [{"id": name, **keys} for name, keys in machines.items()]
    problem = Problem.parse({"resources": resources, "machines": machines, "jobs": jobs, **shop})
    plan = solve(problem, method)
    assert check(problem, plan) == []
    return {(op.job, op.step): op.start for op in plan.operations}


ANN, NEEDS_ANN = [{"id": "Ann"}], {"needs": ["Ann"]}


@pytest.mark.parametrize("method", ["edd", "atc", "campaigns"])
def test_a_free_person_goes_to_the_most_urgent_work_on_any_machine(method):
    jobs = [[(machine, 4), {"due": due}] for machine, due in zip("ABC", (40, 4, 20), strict=True)]
    starts = planned(method, ANN, dict.fromkeys("ABC", NEEDS_ANN), *jobs, objective="weighted_tardiness")
    assert starts == {("J2", 1): 0, ("J3", 1): 4, ("J1", 1): 8}


def test_a_machine_does_not_commit_itself_while_its_operator_is_busy():
    jobs = [[("A", 5), {"due": 1}], [("B", 1), {"due": 50}], [("B", 1), {"due": 9, "release": 3}]]
    assert planned("edd", ANN, dict.fromkeys("AB", NEEDS_ANN), *jobs)["J3", 1] == 5


def test_work_that_does_not_fit_the_rest_of_a_shift_leaves_it_to_other_work():
    ann, jobs = [{"id": "Ann", "unavailable": [[3, 10]]}], [[("A", 5), {"due": 1}], [("B", 2), {"due": 50}]]
    assert planned("edd", ann, dict.fromkeys("AB", NEEDS_ANN), *jobs) == {("J2", 1): 0, ("J1", 1): 10}


def test_one_operator_tends_several_machines():
    loading = {"needs": [{"name": "Ann", "for": 1}]}
    starts = planned("fifo", ANN, dict.fromkeys("AB", loading), [("A", 9), {}], [("B", 9), {}])
    assert sorted(starts.values()) == [0, 1]


def test_on_a_permutation_line_a_person_may_serve_a_later_job_first():
    line, route = {"A": NEEDS_ANN, "B": {}, "C": NEEDS_ANN}, [("A", 1), ("B", 9), ("C", 1), {}]
    assert planned("fifo", ANN, line, route, route, permutation=True)["J2", 1] == 1


def test_a_published_method_says_that_it_does_not_apply():
    with pytest.raises(InputError, match="neh cannot plan for operators and tools"):
        planned("neh", ANN, {"A": NEEDS_ANN}, [("A", 1), {}])
