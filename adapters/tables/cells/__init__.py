"""The rows under the header, and their cells as numbers, dates and words."""

__all__: list[str] = []
