"""The SimPy model of the shop floor, its order arrivals and its clock."""

__all__: list[str] = []
