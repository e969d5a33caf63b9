"""Replications on a Dask cluster, whose workers have the same release of shopfloor installed."""

import logging
import pickle
from collections.abc import Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from threading import Event

from adapters.workers.local import CANCEL_POLL_SECONDS
from planning.errors import InputError
from simulation.studies.replication import Batch, Sample, Workload


@dataclass(frozen=True)
class ClusterWorkers:
    """The batches of a worker that dies are run again by the others."""

    address: str
    patience: float = 10
    """Seconds to wait for the scheduler, and then for its first worker."""

    def __call__(
        self, workload: Workload, batches: Sequence[Batch], cancel: Event
    ) -> Generator[Sample, None, None]:
        try:
            from distributed import Client, KilledWorker
            from distributed.client import FutureCancelledError
            from distributed.utils import silence_logging_cmgr
        except ImportError:
            raise InputError.at("cluster", "needs Dask: pip install 'shopfloor[cluster]'") from None
        try:
            client = Client(self.address, timeout=self.patience, set_as_default=False)
        except ValueError as error:
            raise InputError.at("cluster", f"is not an address like tcp://host:8786: {error}") from None
        except OSError:
            raise OSError(f"no Dask scheduler answers at {self.address}") from None
        # Dask would log tracebacks for a failure that is reported below in a line.
        with silence_logging_cmgr(logging.CRITICAL), client:
            try:
                client.wait_for_workers(1, timeout=self.patience)
            except TimeoutError:
                raise OSError(f"the Dask scheduler at {self.address} has no workers") from None
            # As the result of a task, and unlike scattered data, it can be made again if its worker dies.
            shared = client.submit(pickle.loads, pickle.dumps(workload), pure=False)
            pending = client.map(
                _run, [(i, n.start, n.stop) for i, n in batches], workload=shared, pure=False
            )[::-1]
            try:
                while pending and not cancel.is_set():
                    with suppress(TimeoutError):
                        sample = pending[-1].result(CANCEL_POLL_SECONDS)
                        pending.pop()
                        yield sample
            except (KilledWorker, FutureCancelledError, ImportError) as error:
                raise OSError(f"the Dask cluster at {self.address} failed: {error}") from None


def _run(batch: tuple[int, int, int], workload: Workload) -> Sample:
    scenario, first, stop = batch
    return workload.run((scenario, range(first, stop)))
