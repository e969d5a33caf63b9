"""Logs, and the readings behind a Prometheus scrape."""

__all__: list[str] = []
