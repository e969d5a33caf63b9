"""The shop as users describe it, what has happened on its floor, and its expansion into an `Instance`."""

__all__: list[str] = []
