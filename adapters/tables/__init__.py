"""Order tables as planners and ERP systems write them. `reader.py` tells the way from a file to its orders."""

__all__: list[str] = []
