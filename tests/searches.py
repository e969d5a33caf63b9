"""Instances for the tests of search."""

import random
from dataclasses import replace

from planning import Problem
from planning.model.expansion import expand
from tests.papers import flow_document, taillard_rows
from tests.problems import random_document


def replanned(instance, seed):
    """As a replan leaves it: machines busy and set up, and orders overdue."""
    rng, unit = random.Random(seed), instance.ticks_per_unit
    return replace(
        instance,
        machine_ready=[rng.randint(0, 8 * unit) for _ in instance.machine_ids],
        machine_family=[rng.randint(-1, len(instance.family_ids) - 1) for _ in instance.machine_ids],
        due=[due and due - 5 * unit for due in instance.due],
        steps=instance.steps if instance.permutation else [step + 1 for step in instance.steps],
    )


def varied_instance(seed, **sizes):
    """A random instance; some have endless shifts, some are replans, and some have much work of no length."""
    document, rng = random_document(seed, **sizes), random.Random(seed)
    if seed % 4 == 0:
        shifts = [{"days": "mon-fri", "from": "06:00", "to": "18:00"}]
        document |= {"time_unit": "hours", "start": "2027-01-07T08:00", "shifts": shifts}
    instance = expand(Problem.parse(document))
    if seed % 5 == 0:
        times = [{m: time * (rng.random() < 0.5) for m, time in table.items()} for table in instance.times]
        instance = replace(instance, times=times)
    return replanned(instance, seed) if seed % 3 == 0 else instance


def flow_shop(jobs, machines, seed=12345, **settings):
    return expand(Problem.parse(flow_document(taillard_rows(seed, jobs, machines), **settings)))


def stretched(instance, factor):
    """Every time that much longer, and then a tick more, so that no common factor undoes it."""
    times = [{machine: time * factor + 1 for machine, time in table.items()} for table in instance.times]
    return replace(instance, times=times)
