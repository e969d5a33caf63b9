"""How large and how deeply nested a JSON or YAML document may be."""

LARGEST_DOCUMENT = 64 * 2**20
DEEPEST_NESTING = 32
TOO_DEEP = f"is nested more than {DEEPEST_NESTING} levels deep"
