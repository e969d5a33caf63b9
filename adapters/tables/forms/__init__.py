"""From columns with roles to orders, in each form of table."""

__all__: list[str] = []
