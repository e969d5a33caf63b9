"""Gives every column a role by its title and its cells, or asks."""

__all__: list[str] = []
