"""What machines send: events as JSON, and raw machine states."""

__all__: list[str] = []
