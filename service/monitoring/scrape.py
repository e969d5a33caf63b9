"""Reads the running shops for a Prometheus scrape."""

from adapters.metrics import ShopReading
from service.running.runner import RunningShop
from service.running.views import is_stale, orders_at_risk

# A scheduled replan is picked up within a second; this much later, something is stuck.
_GRACE_MS = 60_000


def read_shop(shop: RunningShop, backlog: int) -> ShopReading:
    with shop.repository.locked() as memory:
        now_ms, plan = memory.now_ms(), memory.plan
        kpis = memory.state.kpis(memory.shop, now_ms)
        missed = memory.next_replan_ms is not None and now_ms > memory.next_replan_ms + _GRACE_MS
        return ShopReading(
            name=shop.name,
            kpis=kpis,
            states=[memory.state.status(memory.shop, machine.id, now_ms).state for machine in kpis.machines],
            stale=[is_stale(memory, machine.id, now_ms) for machine in kpis.machines],
            orders_at_risk=len(orders_at_risk(memory)),
            events=memory.seq,
            rejected=memory.rejected,
            backlog=backlog,
            plan=plan,
            plans=plan.id if plan else 0,
            plan_age_seconds=max(0, now_ms / 1000 - plan.created_at.timestamp()) if plan else 0,
            plan_remaining_seconds=max(0, memory.axis.epoch_ms(plan.makespan or 0) - now_ms) / 1000
            if plan
            else 0,
            plan_overdue=missed or shop.replanner.error is not None,
        )
