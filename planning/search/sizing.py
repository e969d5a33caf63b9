"""What CP-SAT's model honours and how large it would be, known without loading CP-SAT."""

from collections import Counter

from planning.instance import Instance
from planning.model.features import SINGLE_RESOURCE

CP_SAT_HONOURS = SINGLE_RESOURCE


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
    return size
