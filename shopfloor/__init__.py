"""The Python interface."""

__all__: list[str] = []
