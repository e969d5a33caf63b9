"""Finds the table in a file, and rearranges the layouts that are not a plain table."""

__all__: list[str] = []
