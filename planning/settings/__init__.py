"""The sections of a shop document that planning only carries: simulation and machine feeds."""

__all__: list[str] = []
