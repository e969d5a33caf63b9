"""Gets the search kernels ready while the service already answers."""

import logging
import subprocess
import sys
from threading import Event

from planning.search import kernels_ready

log = logging.getLogger(__name__)

# Loading the shops and making their first plans come first.
_START_UP_SECONDS = 5


def load_or_compile_kernels(stopping: Event) -> None:
    """Load them from the cache, or have them compiled if it lacks them."""
    if stopping.wait(_START_UP_SECONDS) or kernels_ready() or stopping.is_set():
        return
    log.info("compiling the search kernels, once; until then plans come from the rules and CP-SAT")
    # In another process, because compiling holds the interpreter lock.
    command, quiet = [sys.executable, "-P", "-m", "service", "compile"], subprocess.DEVNULL
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True) as child:
        while child.poll() is None:
            if stopping.wait(0.2):
                child.kill()
                return
    if child.returncode:
        log.error("the search kernels did not compile; run `shopfloor compile` to see why")
    else:
        log.info("the search kernels are compiled")
