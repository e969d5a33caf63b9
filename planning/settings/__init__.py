"""The sections of a shop document that planning only carries: order tables, feeds and simulation."""

__all__: list[str] = []
