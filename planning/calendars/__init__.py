"""When machines are open: weekly shifts, closed windows, and arithmetic in working time."""

__all__: list[str] = []
