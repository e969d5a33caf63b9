"""Events, the state and KPIs that follow from them, the SimPy floor, and studies that run it many times."""

from simulation.events import Event
from simulation.floor.floor import Floor
from simulation.state.shop_state import ShopState
from simulation.studies.compare import ComparisonRequest, compare
from simulation.studies.quote import QuoteRequest, quote
from simulation.studies.replication import Context
from simulation.studies.risk import RiskRequest, risk

__all__ = [
    "ComparisonRequest",
    "Context",
    "Event",
    "Floor",
    "QuoteRequest",
    "RiskRequest",
    "ShopState",
    "compare",
    "quote",
    "risk",
]
