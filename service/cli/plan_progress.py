"""Shows a search on the terminal, and lets Ctrl-C end it early."""

import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from threading import Event, Thread, current_thread, main_thread
from time import monotonic

from planning import Effort
from planning.plans.plan import useful_gap
from service.cli.plan_inputs import note

_REDRAW_SECONDS = 0.2


class _StatusLine:
    def __init__(self) -> None:
        self._figures = ""
        self._width = 0

    def report(self, value: float, bound: float) -> None:
        gap = useful_gap(value, bound)
        self._figures = f"  best {value:,.10g}  bound {bound:,.10g}" + (
            "" if gap is None else f"  gap {gap:.1%}"
        )

    def show(self, text: str) -> None:
        if text or self._width:
            sys.stderr.write(f"\r{text:<{self._width}}\r")
            sys.stderr.flush()
        self._width = len(text)

    def compiling(self) -> None:
        self.show("")
        note("compiling the search kernels; this happens once, and does not count against the time limit")

    @contextmanager
    def ticking(self) -> Iterator[None]:
        done, began = Event(), monotonic()

        def tick() -> None:
            while not done.wait(_REDRAW_SECONDS):
                self.show(f"planning {monotonic() - began:.0f} s{self._figures}  (Ctrl-C stops)")

        ticker = Thread(target=tick, daemon=True)
        ticker.start()
        try:
            yield
        finally:
            done.set()
            ticker.join()
            self.show("")


@contextmanager
def watched_effort(time_limit: float | None, iterations: int | None, seed: int) -> Iterator[Effort]:
    """An effort that shows its progress on a terminal, and that Ctrl-C cancels."""
    line = _StatusLine()
    effort = Effort(time_limit, iterations, seed, on_progress=line.report, on_compile=line.compiling)

    def interrupt(*_: object) -> None:
        effort.cancel.set()
        # A second Ctrl-C ends the program, even inside compiled code.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with ExitStack() as stack:
        if current_thread() is main_thread():
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, interrupt))
        if sys.stderr.isatty():
            stack.enter_context(line.ticking())
        yield effort
        interrupted = signal.getsignal(signal.SIGINT) is signal.SIG_DFL
    if interrupted:
        note("stopped early; this is the best found so far")
