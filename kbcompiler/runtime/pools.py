"""Where jobs run: this thread, a pool of threads, or a Dask cluster."""

from __future__ import annotations

import logging
import os
import queue
import signal
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import numpy as np

from kbcompiler.diagnostics import Diagnostic, InputError, KbcWarning, RunError
from kbcompiler.runtime.trees import Array
from kbcompiler.version import VERSION

Job = Callable[[Array | None], Any]
"""Takes a flag that asks it to stop. What it returns never depends on where it ran."""

_POLL_SECONDS = 0.1
_CONNECT_SECONDS = 10
_DEAF_TO_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\n"
"""A terminal interrupts the workers too; it is for this process to stop them."""


def _run_all(jobs: Sequence[Job], cancel: Array | None) -> list[Any]:
    return [job(cancel) for job in jobs]


def _run_remotely(jobs: Sequence[Job], version: str) -> list[Any]:
    if version != VERSION:
        message = f"a worker has kbcompiler {VERSION}, and this machine has {version}"
        raise RunError(Diagnostic(message, hint="install the same release everywhere"))
    return _run_all(jobs, None)


class Pool:
    """Runs each batch at once on the calling thread, where Ctrl-C can reach Python code."""

    def __init__(self) -> None:
        self.finished: queue.SimpleQueue[tuple[Any, Callable[[], list[Any]]]] = queue.SimpleQueue()

    def width(self) -> int:
        """How many batches to keep under way."""
        return 1

    def submit(self, tag: Any, jobs: Sequence[Job]) -> None:
        results = _run_all(jobs, None)
        self.finished.put((tag, lambda: results))

    def collect(self) -> tuple[Any, list[Any]] | None:
        """A finished batch's tag and results, or None after a short wait."""
        try:
            tag, results = self.finished.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return None
        return tag, results()


class _Threads(Pool):
    def __init__(self, count: int) -> None:
        super().__init__()
        self.count = count
        self.cancel = np.zeros(1, dtype=np.int64)
        self.executor = ThreadPoolExecutor(count, thread_name_prefix="kbc")

    def width(self) -> int:
        return 2 * self.count

    def submit(self, tag: Any, jobs: Sequence[Job]) -> None:
        future = self.executor.submit(_run_all, jobs, self.cancel)
        future.add_done_callback(lambda done: self.finished.put((tag, done.result)))


@contextmanager
def threads(count: int) -> Iterator[Pool]:
    pool = _Threads(count)
    try:
        yield pool
    finally:
        pool.cancel[0] = 1
        pool.executor.shutdown(wait=False, cancel_futures=True)


def run_each(jobs: Sequence[Job], count: int) -> list[Any]:
    """The results in order, computed on `count` threads while this one stays free for Ctrl-C."""
    results: dict[int, Any] = {}
    with threads(count) as pool:
        for index, job in enumerate(jobs):
            pool.submit(index, [job])
        while len(results) < len(jobs):
            if done := pool.collect():
                results[done[0]] = done[1][0]
    return [results[index] for index in range(len(jobs))]


class _Cluster(Pool):
    """Dask runs a lost worker's batches again elsewhere, which gives the same bits."""

    def __init__(self, client: Any) -> None:
        super().__init__()
        self.client = client
        self.futures: set[Any] = set()
        self.threads = 0
        self.collected = 0
        self.has_warned = False

    def width(self) -> int:
        return 4 * max(self.threads, 2)

    def submit(self, tag: Any, jobs: Sequence[Job]) -> None:
        future = self.client.submit(_run_remotely, jobs, VERSION, pure=False)
        self.futures.add(future)
        future.add_done_callback(lambda _: self.finished.put((tag, lambda: self._result(future))))

    def _result(self, future: Any) -> list[Any]:
        self.futures.discard(future)
        results: list[Any] = future.result()
        return results

    def collect(self) -> tuple[Any, list[Any]] | None:
        try:
            if self.collected % 50 == 0:  # Workers come and go.
                self.threads = sum(self.client.nthreads().values())
                if self.collected and not (self.threads or self.has_warned):
                    self.has_warned = True
                    warnings.warn("the cluster has no workers; waiting", KbcWarning, stacklevel=2)
            self.collected += 1
            if self.client.status != "running":
                raise ConnectionError("the connection to its scheduler is lost")
            return super().collect()
        except RunError:
            raise
        except Exception as error:
            message = f"the cluster could not finish the sweep: {error or type(error).__name__}"
            hint = "every worker needs kbcompiler installed; a checkpoint keeps what is done"
            raise RunError(Diagnostic(message, hint=hint)) from error


@contextmanager
def cluster(where: Any, workers: int) -> Iterator[Pool]:
    """`where` is "local", a scheduler's address, or a Client, which is left open."""
    with ExitStack() as stack:
        pool = _Cluster(_connect(where, workers, stack) if isinstance(where, str) else where)
        try:
            yield pool
        finally:
            pool.futures.clear()  # Dask drops the work that nobody holds a future for.


def _end_workers(local: Any) -> None:
    """They hold nothing worth keeping, and would take seconds to close in good order."""
    for nanny in local.workers.values():
        nanny.close_gracefully()  # So that it starts no other.
        if nanny.pid:
            with suppress(OSError):
                os.kill(nanny.pid, signal.SIGTERM)


def _connect(where: str, workers: int, stack: ExitStack) -> Any:
    try:
        import dask
        import distributed
    except ImportError as error:
        hint = "install it with `pip install 'kbcompiler[dask]'`"
        raise InputError(Diagnostic("`--cluster` needs Dask", hint=hint)) from error
    connect: Any = distributed.Client
    if where == "local":
        start: Any = distributed.LocalCluster
        stack.enter_context(dask.config.set({"distributed.worker.multiprocessing-method": "spawn"}))
        local = start(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
            preload=[_DEAF_TO_CTRL_C],
        )
        stack.enter_context(local)
        stack.callback(_end_workers, local)
        return stack.enter_context(connect(local, set_as_default=False))
    try:
        return stack.enter_context(connect(where, timeout=_CONNECT_SECONDS, set_as_default=False))
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        hint = "give a running scheduler's address, as tcp://HOST:8786, or `local`"
        raise RunError(
            Diagnostic(f"cannot reach a Dask scheduler at {where}", hint=hint)
        ) from error
