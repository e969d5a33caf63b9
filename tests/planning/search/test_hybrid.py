"""The hybrid flow shop's decoder against the plain timetable."""

import random
from dataclasses import replace

import numpy as np
import pytest

from planning.search import hybrid
from planning.search.hybrid.decoder import new_floor, pass_stage
from planning.search.hybrid.orders import anneal, best_plan, new_walk
from planning.search.hybrid.stages import build_line, stage_machines
from planning.search.rng import generator
from planning.search.simd import WIDTH
from planning.timetable import Timetable, timetable
from tests.makespan_shops import follows_routes, instance_of, searched, with_late_starts
from tests.problems import brute_force
from tests.searches import stretched


def hybrid_shop(seed, jobs, stages, widest):
    """Each stage's machines are identical, or unrelated and not all able; some times are zero."""
    rng = random.Random(seed)
    widths = [(rng.randint(1, widest), rng.random() < 0.5) for _ in range(stages)]

    def step(stage, width, identical):
        machines, time = range(stage * widest, stage * widest + width), max(0, rng.randint(-2, 20))
        if identical:
            return dict.fromkeys(machines, time)
        return {m: max(0, rng.randint(-2, 20)) for m in sorted(rng.sample(machines, rng.randint(1, width)))}

    instance = instance_of([[step(stage, *widths[stage]) for stage in range(stages)] for _ in range(jobs)])
    return with_late_starts(instance, rng) if seed % 3 == 0 else instance


@pytest.mark.parametrize("seed", range(40))
def test_each_lane_times_its_own_order_as_the_timetable_does(seed):
    rng = random.Random(seed)
    instance = hybrid_shop(seed, rng.randint(2, 12), rng.randint(1, 4), 5)
    line = build_line(instance, stage_machines(instance), mirrored=False)
    floor, jobs = new_floor(line), len(instance.routes)
    orders = [rng.sample(range(jobs), jobs) for _ in range(WIDTH)]
    floor.queue[:] = line.arrivals[np.array(orders).T]
    tables = [Timetable(instance) for _ in orders]
    for stage in range(len(line.stages)):
        pass_stage(line, stage, floor)
        ends, leaving = np.divmod(floor.queue.T, 1 << line.bits)
        for lane, table in enumerate(tables):
            for operation in (instance.routes[job][stage] for job in orders[lane]):
                longest_free = min(instance.times[operation], key=table.machine_ready.__getitem__)
                identical = line.stages["identical"][stage]
                table.place(operation, longest_free if identical else table.soonest_machine(operation))
            latest = [max(table.ends[route.start : route.stop]) for route in instance.routes]
            assert dict(zip(leaving[lane], ends[lane], strict=True)) == dict(enumerate(latest))
            assert ends[lane, -1] == max(latest)
        orders = leaving.tolist()


@pytest.mark.parametrize("seed", range(30))
def test_the_best_order_decodes_to_a_plan_of_its_makespan(seed):
    instance, mirrored = hybrid_shop(seed, 9, 3, 3), seed % 3 == 1
    line = build_line(instance, stage_machines(instance), mirrored=mirrored)
    walk = new_walk(line, np.arange(9))
    anneal(line, walk, 1.0, generator(seed), 50)
    order, machines = (array.tolist() for array in best_plan(line, walk, mirrored=mirrored))
    assert follows_routes(instance, order)
    assert timetable(instance, order, machines).cost.makespan == walk.state["best"][0]


@pytest.mark.parametrize("seed", range(12))
def test_tiny_shops_reach_the_optimum(seed):
    instance = hybrid_shop(seed, 3, 2, 2)
    assert searched(hybrid, instance, 4000).cost == brute_force(instance)


@pytest.mark.parametrize("seed", [1, 3])
def test_times_beyond_32_bits_are_planned_as_well(seed):
    instance, factor = hybrid_shop(seed, 12, 3, 3), 10**13
    late = {
        name: [factor * time for time in getattr(instance, name)] for name in ("release", "machine_ready")
    }
    huge = replace(stretched(instance, factor), **late)
    assert hybrid.applies(huge)
    plain = searched(hybrid, instance, 4000).cost.makespan
    assert searched(hybrid, huge, 4000).cost.makespan / factor == pytest.approx(plain, rel=0.03)


def test_a_seed_reproduces_a_plan_and_another_seed_differs():
    instance = hybrid_shop(2, 15, 3, 3)
    plans = [searched(hybrid, instance, 2000, seed=seed) for seed in (1, 1, 2)]
    assert plans[0] == plans[1] != plans[2]


def test_only_shops_in_stages_are_taken():
    first, second = {0: 3, 1: 4}, {2: 5}
    assert hybrid.applies(instance_of([[first, second], [first, second]]))
    assert not hybrid.applies(instance_of([[first, second], [second, first]]))
    assert not hybrid.applies(instance_of([[first, second], [first]]))
    assert not hybrid.applies(instance_of([[first, second]]))
