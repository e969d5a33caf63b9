"""The plan document, its feasibility check, and comparisons between plans."""

__all__: list[str] = []
