"""What release 0.1.0 offered to Python programs. Nothing may leave these lists."""

from importlib import import_module
from inspect import signature

import pytest

PROBLEM = (
    "axis dump holidays jobs machines name objective parse permutation products routing shifts start "
    "time_unit timezone uses_dates with_jobs"
)
REQUEST = "check dump iterations method outages parse replications seed"
CLASSES = {
    "planning.Effort": "cancel iterations on_compile on_progress seed time_limit wait_for_compile workers",
    "planning.InputError": "at",
    "planning.Plan": "dispatch_lists dump gap jobs left_out lower_bound makespan method objective operations "
    "optimal parse solve_seconds time_unit tried value",
    "planning.Problem": PROBLEM,
    "planning.Shop": f"{PROBLEM} feeds mode replanning simulation",
    "planning.instance.Instance": "due job_ids machine_ids release routes times weight",
    "planning.timetable.Schedule": "cost ends machines order starts",
    "simulation.ComparisonRequest": f"{REQUEST} horizon policies",
    "simulation.Context": "cancel live on_compile on_progress workers",
    "simulation.Event": "good id job machine reason scrap step time_ms type until_ms",
    "simulation.Floor": "break_down ends follow has_work model next_event_ms now_ms repair run "
    "run_until update",
    "simulation.QuoteRequest": f"{REQUEST} confidence order",
    "simulation.RiskRequest": f"{REQUEST} horizon robust tolerance",
    "simulation.ShopState": "apply finished fold forget kpis last_step model operation progress restore "
    "snapshot status totals",
}
FUNCTIONS = {
    "planning.check": "problem plan",
    "planning.solve": "problem method effort",
    "planning.timetable.timetable": "instance order machines",
    "simulation.compare": "shop request context",
    "simulation.quote": "shop request context",
    "simulation.risk": "shop request context plan listener",
}
METHODS = (
    "auto search cp-sat rules spt-ls-fast spt-ls-slow lpt-ls-fast lpt-ls-slow spt-switch-fast "
    "spt-switch-slow belting-ensemble hybrid-johnson mlpt johnson johnson-reversed smj-spt smj-lpt neh icha "
    "palmer cds gupta rapid-access shifting-bottleneck least-tardiness fifo spt lpt edd mwkr atc"
)


def imported(path):
    module, _, name = path.rpartition(".")
    assert "." in module or name in import_module(module).__all__
    return getattr(import_module(module), name)


@pytest.mark.parametrize("path", CLASSES)
def test_a_class_keeps_its_members(path):
    offered = imported(path)
    fields = {name for base in offered.__mro__ for name in getattr(base, "__annotations__", ())}
    assert set(CLASSES[path].split()) - fields - set(dir(offered)) == set()


@pytest.mark.parametrize("path", FUNCTIONS)
def test_a_function_keeps_its_arguments_and_needs_no_more(path):
    arguments, released = signature(imported(path)), FUNCTIONS[path].split()
    assert list(arguments.parameters)[: len(released)] == released
    arguments.bind(*released)


def test_every_method_keeps_its_name():
    assert set(METHODS.split()) <= imported("planning.METHODS").keys()
