"""Lets a caller hold up planning, so that more urgent work gets the interpreter and the cores."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_wait: ContextVar[Callable[[], None] | None] = ContextVar("wait", default=None)


@contextmanager
def giving_way(wait: Callable[[], None]) -> Iterator[None]:
    """Within the block, the long loops of a solve call `wait` many times a second."""
    token = _wait.set(wait)
    try:
        yield
    finally:
        _wait.reset(token)


def give_way() -> None:
    """Wait, if the caller wants that now."""
    if wait := _wait.get():
        wait()
