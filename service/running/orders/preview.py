"""What a change of a shop would do to each order's end. Nothing is stored."""

from dataclasses import replace
from datetime import datetime

from planning.model.progress import Progress
from planning.model.shop import Shop
from planning.plans.plan import Number, Plan, Record
from planning.replanning import repair
from service.running.memory import ShopMemory
from service.running.plans.activation import ReplanInputs


class OrderEnd(Record):
    """When an order ends without the change and with it. Null where it is not in the plan."""

    job: str
    from_end: Number | None
    to_end: Number | None
    from_end_at: datetime | None
    to_end_at: datetime | None
    due_at: datetime | None
    lateness: Number | None
    """With the change; negative when early."""
    left_out: str | None
    """Why the plan would leave it out, if it would."""


class Preview:
    """Make it while the shop is locked, and ask for its `ends` after the lock is given back."""

    def __init__(self, memory: ShopMemory, changed: Shop) -> None:
        self._before = ReplanInputs.of(memory)
        now_ms = self._before.now_ms
        progress = memory.state.if_revised(memory.shop, changed, now_ms).progress(changed, now_ms)
        self._after = replace(self._before, shop=changed, progress=progress)

    def ends(self) -> list[OrderEnd]:
        """Both sides are the current plan repaired at one moment, so they differ only by the change."""
        current = self._before.current
        return _ends(self._before.repaired(current), self._after.repaired(current))


def first_ends(shop: Shop, now: float = 0) -> list[OrderEnd]:
    """The ends in the quick first plan of a shop that does not exist yet."""
    return _ends(None, repair(shop, Progress(), None, now))


def _ends(before: Plan | None, after: Plan) -> list[OrderEnd]:
    old, new = ({job.id: job for job in plan.jobs} if plan else {} for plan in (before, after))
    reasons, ends = {entry.job: entry.reason for entry in after.left_out}, []
    for name in old | new | reasons:
        was, will = old.get(name), new.get(name)
        ends.append(
            OrderEnd(
                job=name,
                from_end=was.end if was else None,
                to_end=will.end if will else None,
                from_end_at=was.end_at if was else None,
                to_end_at=will.end_at if will else None,
                due_at=job.due_at if (job := will or was) else None,
                lateness=will.lateness if will else None,
                left_out=reasons.get(name),
            )
        )
    return ends
