"""Text as people type it (times, dates, names), and the base class of every user-written document."""

__all__: list[str] = []
