"""When a running shop replans, and how a new plan becomes its current one."""

__all__: list[str] = []
