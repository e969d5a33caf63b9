"""Studies of shops with operators and tools."""

import pytest

from planning import InputError, Shop, check
from simulation import ComparisonRequest, QuoteRequest, RiskRequest, compare, quote, risk
from simulation.studies.capacity import with_another_machine, with_another_unit

STEP = {"group": "press", "time": 10}


def presses(machines, crew, step=STEP, machine=None, **resource):
    """Four orders of ten minutes, each of which needs one of the crew throughout."""
    return Shop.parse(
        {
            "machines": [
                {"id": f"P{n}", "group": "press", "needs": ["Crew"], **(machine or {})}
                for n in range(machines)
            ],
            "resources": [{"id": "Crew", "count": crew, **resource}],
            "jobs": [{"id": f"J{n}", "operations": [step]} for n in range(4)],
            "replanning": {"method": "rules"},
        }
    )


def lead_times(shop, **request):
    result = compare(shop, ComparisonRequest.parse({"horizon": 100, **request}))
    return {policy.name: policy.lead_time.mean for policy in result.policies}


@pytest.mark.parametrize(("machines", "crew", "operator", "machine"), [(2, 1, 15, 25), (1, 2, 25, 15)])
def test_one_more_operator_or_one_more_machine(machines, crew, operator, machine):
    assert lead_times(presses(machines, crew), add=["Crew", "P0"]) == {
        "as it is": 25,
        "one more Crew": operator,
        "one more P0": machine,
    }


@pytest.mark.parametrize(
    ("machines", "crew", "bottleneck", "utilisation"),
    [(2, 1, ("Crew", "resource"), 1), (1, 2, ("P0", "machine"), 0.5), (1, 1, ("P0", "machine"), 1)],
)
def test_the_bottleneck_may_be_a_resource(machines, crew, bottleneck, utilisation):
    shop = presses(machines, crew)
    result = risk(shop, RiskRequest(replications=2))
    assert (result.makespan.mean, (result.bottleneck, result.bottleneck_kind)) == (40, bottleneck)
    assert [(each.id, each.count, each.busy_seconds, each.utilisation) for each in result.resources] == [
        ("Crew", crew, 2400, utilisation)
    ]


def test_a_busy_one_of_several_alike_is_not_taken_for_the_cause():
    shop = presses(3, 2).dump()
    result = risk(Shop.parse(shop | {"jobs": shop["jobs"][:3]}), RiskRequest())
    assert (max(kpis.utilisation for kpis in result.machines), result.bottleneck) == (1, "Crew")

    people = [{"id": name, "skills": ["Crew"]} for name in ("Ada", "Bob")]
    result = risk(Shop.parse(presses(1, 1).dump() | {"resources": people}), RiskRequest())
    assert result.bottleneck == "P0"


@pytest.mark.parametrize("key", ["resource", "machine"])
def test_an_outage_of_a_resource_holds_the_work_up(key):
    result = risk(presses(2, 1), RiskRequest.parse({"outages": [{key: "Crew", "from": 10, "to": 25}]}))
    assert (result.makespan.mean, result.resources[0].away_seconds) == (55, 900)


def test_an_absence_replans_under_a_policy_that_replans_on_breakdowns():
    shop = presses(2, 2)
    outages = [{"resource": "Crew", "count": 1, "from": 0, "to": 1000}]
    policies = [{"name": "follow"}, {"name": "replan", "on_breakdown": True}]
    times = lead_times(shop, outages=outages, policies=policies)
    assert times["replan"] == 25 <= times["follow"]


def test_random_absences_make_a_study_uncertain():
    result = risk(presses(2, 1, absences={"mtbf": 30, "mttr": 10}), RiskRequest())
    assert result.replications > 1
    assert result.makespan.p90 > result.makespan.p50 >= 40
    assert result.resources[0].absences > 0


def test_a_quote_waits_for_the_crew():
    order = {"operations": [STEP], "release": 35}
    assert quote(presses(2, 1), QuoteRequest.parse({"order": order})).promise == 50


def test_a_robust_plan_keeps_what_its_steps_need():
    step = {"modes": [{"machine": "P0", "time": 10}, {"machine": "P1", "time": 12}]}
    for each in (STEP, step):
        shop = presses(2, 1, each | {"needs": ["Crew"]}, {"needs": [], "variation": 0.3})
        result = risk(shop, RiskRequest(robust=True, tolerance=1, replications=10))
        assert check(shop, result.robust.plan) == []


def test_a_twin_gets_the_modes_of_its_original():
    shop = presses(1, 2, {"modes": [{"machine": "P0", "time": 10}]})
    assert [mode.machine for mode in with_another_machine(shop, "P0").jobs[0].operations[0].modes] == [
        "P0",
        "P0-2",
    ]
    assert lead_times(shop, add=["P0"])["one more P0"] == 15


def test_one_more_of_a_crew_is_one_more_in_each_staffed_shift():
    shop = presses(1, 2).dump() | {"start": "2027-03-01"}
    shop["resources"][0]["shifts"] = ["mon-fri 06:00-14:00", "mon-fri 14:00-22:00 x1", "sat 06:00-14:00 x0"]
    (crew,) = with_another_unit(Shop.parse(shop), "Crew").resources
    assert (crew.count, [shift.count for shift in crew.shifts]) == (3, [None, 2, 0])


@pytest.mark.parametrize(
    ("asked", "fault"),
    [
        ({"add": ["Crow"]}, "add: unknown machine or resource 'Crow'"),
        ({"add": ["Crew"], "policies": [{"name": "p"}]}, "add: does not go with policies"),
        ({"policies": [{"name": "p", "add_resources": ["P0"]}]}, "add_resources: unknown resource 'P0'"),
    ],
)
def test_what_cannot_be_added_is_refused(asked, fault):
    with pytest.raises(InputError, match=fault):
        lead_times(presses(1, 1), **asked)
