"""The floor's speed, replications on one core and on two, a long horizon, and the state's speed."""

import json
import time
import tracemalloc

import simpy

from adapters.files.loading import load_shop
from adapters.workers.local import LocalWorkers
from planning import Shop, solve
from simulation import Context, Floor, RiskRequest, ShopState, risk


def timed(action, clock=time.perf_counter):
    began = clock()
    action()
    return clock() - began


def report(what, figure, target=""):
    print(f"{what:<58}{figure:>16}   {target}")


def bare_timeouts(count=400_000):
    env = simpy.Environment()

    def tick():
        for _ in range(count // 20):
            yield env.timeout(1)

    for _ in range(20):
        env.process(tick())
    return count / timed(env.run, time.process_time)


def job_shop(machines, jobs, steps, **trouble):
    def route(job):
        return [
            {"machine": f"M{(job + 7 * step) % machines}", "time": 1 + (job * 31 + step * 17) % 99}
            for step in range(steps)
        ]

    return Shop.parse(
        {
            "machines": [{"id": f"M{number}", **trouble} for number in range(machines)],
            "jobs": [{"id": f"J{job}", "operations": route(job)} for job in range(jobs)],
        }
    )


def played(shop):
    """The events of one run, and the seconds that the floor took for them."""
    events = []
    floor = Floor(shop, 0, events.append)
    floor.follow(solve(shop, "fifo"))
    return events, timed(floor.run, time.process_time)


def taken_in(events):
    state = ShopState(0)
    return state, timed(lambda: list(map(state.apply, events)), time.process_time)


def event_rates():
    report("bare SimPy timeouts", f"{bare_timeouts():,.0f}/s")
    trouble = {"variation": 0.1, "failures": {"mtbf": 500, "mttr": 20}}
    events, seconds = played(job_shop(20, 2500, 20, **trouble))
    report(
        "machine events, with variation and failures", f"{len(events) / seconds:,.0f}/s", "at least 100,000/s"
    )
    _, taking_in = taken_in(events)
    report("  taken into the state", f"{len(events) / taking_in:,.0f}/s")
    report("  both together", f"{len(events) / (seconds + taking_in):,.0f}/s")


def scrape():
    shop = job_shop(1000, 4000, 5)
    events, _ = played(shop)
    state, _ = taken_in(events)
    now = events[-1].time_ms

    def read():
        state.kpis(shop, now)
        return [state.status(shop, machine.id, now) for machine in shop.machines]

    read()
    report(
        "KPIs and status: 1,000 machines, 20,000 operations", f"{timed(read) * 1000:.0f} ms", "under 200 ms"
    )
    report("  their snapshot", f"{len(json.dumps(state.snapshot())) / 1e6:.1f} MB")


def replications():
    shop = load_shop("belting-plant")
    plan = solve(shop, "rules")

    def seconds(count, workers):
        request, context = RiskRequest(replications=count), Context(workers=LocalWorkers(workers))
        return timed(lambda: risk(shop, request, context, plan))

    report("1,000 replications of belting-plant", f"{seconds(1000, 1):.2f} s", "under 2 s")
    # In turns, because a shared host's speed drifts.
    pairs = [(seconds(20_000, 1), seconds(20_000, 2)) for _ in range(3)]
    one, two = sorted(pairs, key=lambda pair: pair[0] / pair[1])[1]
    report(
        f"20,000 on two cores ({two:.1f} s) against one ({one:.1f} s)", f"{one / two:.2f}×", "at least 1.7×"
    )


def horizon():
    shop = load_shop("belting-plant")

    def run(days):
        request = RiskRequest(replications=1, horizon=f"{days}d", method="belting-ensemble")
        risk(shop, request, listener=lambda event: None)

    def peak(days):
        tracemalloc.start()
        run(days)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most / 1e6

    run(30)
    short, long = (timed(lambda days=days: run(days), time.process_time) for days in (365, 3650))
    report(f"ten years ({long:.1f} s) against one ({short:.1f} s)", f"{long / short:.1f}×", "at most 12×")
    report(
        "  peak memory, ten years and one", f"{peak(3650):.1f}, {peak(365):.1f} MB", "flat once caches fill"
    )


if __name__ == "__main__":
    event_rates()
    scrape()
    replications()
    horizon()
