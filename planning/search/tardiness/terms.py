"""An objective as a due date and a weight for each order."""

from planning.instance import Instance


def due_dates_and_weights(instance: Instance, horizon: int) -> tuple[list[int], list[int]]:
    """Those whose weighted tardiness is the instance's value, in any plan that ends by the horizon.

    Total completion is the tardiness of orders that are due at once. Under makespan no order has weight.
    """
    count = len(instance.routes)
    if instance.objective != "weighted_tardiness":
        return [0] * count, [int(instance.objective == "total_completion")] * count
    dues = [horizon if due is None else min(due, horizon) for due in instance.due]
    return dues, [weight * (due < horizon) for due, weight in zip(dues, instance.weight, strict=True)]
