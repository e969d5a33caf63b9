"""What CP-SAT's model honours and how large it would be, known without loading CP-SAT."""

from collections import Counter
from functools import cache
from math import comb

from planning.instance import Instance, Requirement
from planning.model.features import WITH_RESOURCES
from planning.model.twins import twins_of

CP_SAT_HONOURS = WITH_RESOURCES


def model_size(instance: Instance, known_until: int) -> int:
    """Roughly its number of constraints."""
    choices = Counter(machine for times in instance.times for machine in times)
    size = 0
    for machine, count in choices.items():
        windows = len(instance.calendars[machine].windows(known_until))
        if instance.setups[machine]:
            size += count * (count + 2 * windows)
        elif instance.permutation:
            size += count * count
        size += count * (2 + windows // 4)
    return size + _resources_size(instance, known_until)


def _resources_size(instance: Instance, known_until: int) -> int:
    """Each mode is timed for every choice of its units' calendars."""
    windows = cache(lambda calendar: len(calendar.windows(known_until)))
    twins = twins_of(instance)

    @cache
    def size_of(machine: int, requirements: tuple[Requirement, ...]) -> int:
        choices, closed, teams = 1, windows(instance.calendars[machine]), 0
        for requirement, count in Counter(requirements).items():
            calendars = {instance.units[unit].calendar for unit in requirement.units}
            choices *= comb(len(calendars) + count - 1, count)
            closed += max(map(windows, calendars))
            teams += count * len({twins[unit][0] for unit in requirement.units})
        return teams + choices * (1 + closed // 2)

    return sum(size_of(mode.machine, mode.requirements) for modes in instance.modes for mode in modes)
