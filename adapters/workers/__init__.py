"""Where a study's replications run: on this computer's cores, or on a cluster."""

__all__: list[str] = []
