"""From a file's bytes to grids of cells."""

__all__: list[str] = []
