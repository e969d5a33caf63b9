"""Changes to a running shop's order book."""

__all__: list[str] = []
