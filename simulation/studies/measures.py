"""How well a shop delivers over a horizon, alone or against a baseline."""

from collections.abc import Callable, Sequence

from planning.plans.plan import Record
from simulation.state.kpis import ratio
from simulation.studies.estimates import Mean, mean_of
from simulation.studies.run import DeliveryTotals


class Measures(Record):
    """Each is null where no replication had an order to measure it on."""

    lead_time: Mean | None
    """From an order's release to its end."""
    on_time_share: Mean | None
    tardiness: Mean | None
    """For each order with a due date; an early one counts as zero."""
    orders_completed: Mean | None
    """Within the horizon."""
    replans: Mean | None


_MEASURES: dict[str, Callable[[DeliveryTotals], float | None]] = {
    "lead_time": lambda run: ratio(run.lead_time, run.orders),
    "on_time_share": lambda run: ratio(run.on_time, run.with_due_date),
    "tardiness": lambda run: ratio(run.tardiness, run.with_due_date),
    "orders_completed": lambda run: run.within_horizon,
    "replans": lambda run: run.replans,
}


def measures(
    runs: Sequence[DeliveryTotals], baseline: Sequence[DeliveryTotals] | None = None, *, certain: bool = False
) -> Measures:
    """With a baseline, the differences from it, replication by replication."""
    means = {}
    for name, measure in _MEASURES.items():
        bases = [0] * len(runs) if baseline is None else map(measure, baseline)
        pairs = zip(map(measure, runs), bases, strict=True)
        values = [value - base for value, base in pairs if value is not None and base is not None]
        means[name] = mean_of(values, certain=certain) if values else None
    return Measures(**means)
