"""Long work that runs beside the requests: solves, studies and compiling."""

__all__: list[str] = []
