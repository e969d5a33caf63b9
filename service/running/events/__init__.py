"""The way of an event into a running shop: read, checked against the shop, recorded."""

__all__: list[str] = []
