"""Order tables as planners and ERP systems write them. Begin with `reader.py`."""

__all__: list[str] = []
