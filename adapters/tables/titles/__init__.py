"""What a column's title says, before its cells are looked at."""

__all__: list[str] = []
