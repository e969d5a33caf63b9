"""A shop's state and KPIs, computed from its event log."""

__all__: list[str] = []
