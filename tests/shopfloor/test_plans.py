"""Solving, checking, drawing, writing and studying, and what misuse of each is told."""

import json
from xml.etree import ElementTree

import pandas as pd
import polars as pl
import pytest
from typer.testing import CliRunner

import shopfloor
from adapters.exports.formats import EXPORTS
from planning import Problem
from service.cli import app
from shopfloor import InputError, Policy


def test_a_plan_is_checked_drawn_and_made_a_frame(shop, plan):
    assert (plan.makespan, shopfloor.check(shop, plan)) == (9, [])
    picture = ElementTree.fromstring(shopfloor.gantt(shop, plan)._repr_svg_())
    assert {"A", "B", "Saw", "Press"} <= set(picture.itertext())
    assert pd.DataFrame(plan.to_records())["end"].max() == pl.DataFrame(plan.to_records())["end"].max() == 9


def test_the_objective_can_be_replaced(shop):
    plan = shopfloor.solve(shop, "rules", objective="weighted_tardiness")
    assert (plan.value, plan.makespan, shopfloor.check(shop, plan)) == (0, 13, [])


@pytest.mark.parametrize("kind", EXPORTS)
def test_every_format_is_written(shop, plan, tmp_path, kind):
    shopfloor.write(shop, plan, path := tmp_path / f"plan.{kind}")
    assert path.read_bytes()[:4] == EXPORTS[kind].render(shop, plan)[:4]


def test_a_written_plan_reads_back(shop, plan, tmp_path):
    shopfloor.write(shop, plan, path := tmp_path / "plan.json")
    assert shopfloor.read_plan(path).operations == plan.operations
    assert shopfloor.check(shop, path) == []


def test_a_shop_file_with_no_start_is_checked_from_the_plans_own(tmp_path):
    path = tmp_path / "shop.yaml"
    jobs = "jobs: [{id: A, operations: [{machine: Saw, time: 5}]}]"
    path.write_text(f"shifts: [mon-fri 06:00-14:00]\nmachines: [{{id: Saw}}]\n{jobs}")
    plan = shopfloor.solve(shopfloor.read(path, now="2027-03-01 05:00"), "fifo")
    assert shopfloor.check(path, plan) == []
    (fault,) = shopfloor.check(shopfloor.read(path, now="2027-03-02 05:00"), plan)
    assert "counts from 2027-03-01 05:00:00 and the shop from 2027-03-02" in fault


@pytest.mark.filterwarnings("ignore::shopfloor.InputWarning")
def test_a_problem_a_dict_and_a_path_pass_for_a_shop(shop, plan, tmp_path):
    (path := tmp_path / "shop.json").write_text(json.dumps(shop.dump()))
    for stand_in in (Problem.parse(shop.dump()), shop.dump(), path, str(path)):
        assert shopfloor.solve(stand_in, "johnson").operations == plan.operations
        assert shopfloor.simulate(stand_in, plan.dump()).makespan.p90 == 9
    with pytest.raises(InputError, match="would overwrite the input"):
        shopfloor.write(path, plan, path)


def test_an_outage_delays_the_simulated_plan(shop, plan):
    events = []
    outages = [{"machine": "Press", "from": 2, "to": 5}]
    assert shopfloor.simulate(shop, plan, outages=outages, on_event=events.append).makespan.p90 == 12
    assert sum(event.type == "operation_finished" for event in events) == 4


def test_a_quote_is_for_the_new_order(shop):
    order = {"release": 30, "operations": [{"machine": "Saw", "time": 4}]}
    quote = shopfloor.quote(shop, order, method="rules")
    assert (quote.promise, quote.delays) == (34, [])


def test_policies_are_compared(shop):
    policies = [Policy(name="as it is"), {"name": "second saw", "add_machines": ["Saw"]}]
    result = shopfloor.compare(shop, policies=policies, horizon="1h", method="rules")
    assert [policy.name for policy in result.policies] == ["as it is", "second saw"]
    assert result.policies[1].difference.lead_time is not None


def test_the_command_line_gives_the_same_numbers():
    flags = ["--method", "rules", "--replications", "5", "--seed", "3", "--workers", "1", "--json"]
    printed = CliRunner().invoke(app, ["simulate", "belting", *flags]).stdout
    assert json.loads(printed) == shopfloor.simulate("belting", method="rules", replications=5, seed=3).dump()


def slower(shop):
    """Another shop with the same names."""
    document = shop.dump()
    document["jobs"][0]["operations"][0]["time"] = 50
    return document


MISUSE = {
    "shop: is a plan; give the shop first": lambda shop, plan: shopfloor.gantt(plan, shop),
    "shop: is a plan": lambda shop, plan: shopfloor.solve(plan),
    "shop: should be a Shop, as shopfloor.read gives, not NoneType": lambda shop, plan: shopfloor.solve(None),
    "shop: should be a Shop.*not DataFrame": lambda shop, plan: shopfloor.solve(pd.DataFrame()),
    "plan: should be a Plan.*not Shop": lambda shop, plan: shopfloor.check(shop, shop),
    "plan: should be a Plan.*not int": lambda shop, plan: shopfloor.simulate(shop, 500),
    "path: should be a file's name, not Plan": lambda shop, plan: shopfloor.write("plan.html", shop, plan),
    "plan.pdf: the name must end in one of .json": lambda shop, plan: shopfloor.write(shop, plan, "plan.pdf"),
    "not a file in a folder that exists": lambda shop, plan: shopfloor.write(shop, plan, "none/plan.csv"),
    "plan: does not fit the shop: the plan is in": lambda shop, plan: shopfloor.gantt("belting", plan),
    "does not fit the shop: A step 1 needs 50": lambda shop, plan: shopfloor.write(
        slower(shop), plan, "a.csv"
    ),
    "plan: does not fit the shop": lambda shop, plan: shopfloor.simulate(slower(shop), plan),
    "did you mean 'johnson'": lambda shop, plan: shopfloor.solve(shop, "jonson"),
    "method: should be a method's name.*not int": lambda shop, plan: shopfloor.solve(shop, 5),
    "time_limit: should be greater": lambda shop, plan: shopfloor.solve(shop, time_limit=-1),
    "time_limit: should be a finite": lambda shop, plan: shopfloor.solve(shop, time_limit=float("nan")),
    "objective: should be 'makespan'": lambda shop, plan: shopfloor.solve(shop, objective="speed"),
    "on_progress: should be a function": lambda shop, plan: shopfloor.solve(shop, on_progress=True),
    "did you mean 'date_order'": lambda shop, plan: shopfloor.read("belting", dateorder="dmy"),
    "sheet: is for an order table": lambda shop, plan: shopfloor.read(shop, sheet=2),
    "no such file": lambda shop, plan: shopfloor.read("none.yaml"),
    "source: should be a path": lambda shop, plan: shopfloor.read(5),
    r"use shop.with_jobs": lambda shop, plan: shopfloor.read(shop, shop.jobs),
    r"collect\(\) it first": lambda shop, plan: shopfloor.read(shop, pl.LazyFrame({"order": [1]})),
    "replications: should be greater": lambda shop, plan: shopfloor.simulate(shop, plan, replications=0),
    "solve first and simulate the plan": lambda shop, plan: shopfloor.simulate(shop, method=print),
    "order: should be keys with values": lambda shop, plan: shopfloor.quote(shop, "bracket"),
    "time_limit: is for comparing methods": lambda shop, plan: shopfloor.compare(
        shop, time_limit=1, horizon=9
    ),
    "method: is for comparing policies": lambda shop, plan: shopfloor.compare(shop, method="neh"),
    "policies go in policies=": lambda shop, plan: shopfloor.compare(shop, [Policy(name="daily")]),
    "methods: should be a list": lambda shop, plan: shopfloor.compare(shop, plan),
}


@pytest.mark.parametrize("message", MISUSE)
def test_misuse_gets_a_clear_error(shop, plan, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        MISUSE[message](shop, plan)
    assert not list(tmp_path.iterdir())
