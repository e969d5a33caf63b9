"""first_format.json is the first release's snapshot of a feed with gaps, and what it then showed."""

import json
from pathlib import Path

from planning import Shop
from simulation import Event, ShopState

SAVED = json.loads(Path(__file__).with_name("first_format.json").read_text())
SHOP, NOW = Shop.parse(SAVED["shop"]), SAVED["now_ms"]


def shown(state):
    machines = state.progress(SHOP, NOW).machines
    steps = [(job.id, step) for job in SHOP.jobs for step in range(1, len(job.operations) + 1)]
    view = {
        "status": [state.status(SHOP, machine.id, NOW) for machine in SHOP.machines],
        "finished": state.finished(SHOP),
        "kpis": state.kpis(SHOP, NOW).model_dump(mode="json", exclude={"resources"}),
        "ops": {f"{job} {step}": state.operation(job, step) for job, step in steps},
        "fam": {name: [machine.family, machine.changeover_left] for name, machine in machines.items()},
    }
    return json.loads(json.dumps(view))


def test_it_shows_what_the_first_release_showed_also_once_saved_again():
    state = ShopState.restore(SAVED["snapshot"])
    assert shown(state) == SAVED["shown"]
    assert shown(ShopState.restore(json.loads(json.dumps(state.snapshot())))) == SAVED["shown"]


def test_an_order_that_it_had_finished_can_be_reworked():
    state, job = ShopState.restore(SAVED["snapshot"]), next(iter(SAVED["shown"]["finished"]))
    state.apply(Event("operation_started", NOW, "A", job, 1))
    assert job not in state.finished(SHOP)
    state.apply(Event("operation_finished", NOW + 1000, "A", job, 1))
    assert state.finished(SHOP)[job] == NOW + 1000
