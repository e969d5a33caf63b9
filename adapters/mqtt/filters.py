"""How MQTT topic filters relate to each other."""

from itertools import zip_longest


def overlap(one: str, other: str) -> bool:
    """Whether some topic matches both filters. A plain topic is a filter too."""
    if (one[:1] == "$" and other[:1] in ("+", "#")) or (other[:1] == "$" and one[:1] in ("+", "#")):
        return False
    for level, other_level in zip_longest(one.split("/"), other.split("/")):
        if "#" in (level, other_level):
            return True
        if None in (level, other_level) or (level != other_level and "+" not in (level, other_level)):
            return False
    return True


def union(one: str, other: str) -> str:
    """One narrow filter that matches every topic of two that overlap."""
    levels: list[str] = []
    for level, other_level in zip_longest(one.split("/"), other.split("/")):
        if "#" in (level, other_level):
            return "/".join([*levels, "#"])
        levels.append(level if level == other_level else "+")
    return "/".join(levels)
