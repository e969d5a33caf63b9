import pytest

from planning import InputError, Shop


def shop(mtbf, unit):
    return {"time_unit": unit, "machines": [{"id": "M", "failures": {"mtbf": mtbf, "mttr": 1}}], "jobs": []}


@pytest.mark.parametrize(("mtbf", "unit"), [(1e-9, "hours"), (0.5, "seconds"), ("0.1 s", "hours")])
def test_a_machine_that_fails_all_the_time_is_refused(mtbf, unit):
    with pytest.raises(InputError, match=r"machines\[0\].failures.mtbf: must be a second or longer"):
        Shop.parse(shop(mtbf, unit))


def test_the_shortest_time_to_failure_depends_on_the_unit():
    assert Shop.parse(shop(0.5, "minutes")).machines[0].failures.mtbf == 0.5


@pytest.mark.parametrize(
    ("crew", "outage", "fault"),
    [
        (
            {"absences": {"mtbf": 1e-9, "mttr": 1}},
            {"resource": "Crew"},
            r"resources\[0\].absences.mtbf: must be",
        ),
        ({}, {"resource": "Crow"}, r"outages\[0\].resource: unknown resource 'Crow'"),
        ({}, {"resource": "Crew", "machine": "M"}, "either a machine or a resource"),
        ({}, {"machine": "M", "count": 1}, "count: goes with a resource"),
    ],
)
def test_absences_and_outages_of_resources_are_checked(crew, outage, fault):
    settings = {
        "resources": [{"id": "Crew", **crew}],
        "simulation": {"outages": [outage | {"from": 1, "to": 2}]},
    }
    with pytest.raises(InputError, match=fault):
        Shop.parse(shop(1, "hours") | settings)
