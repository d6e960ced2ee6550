"""Where tasks run: this process, a `concurrent.futures` executor or a Dask cluster."""

from __future__ import annotations

import abc
import functools
import importlib.util
import itertools
import pickle
import queue
import sys
import threading
import time
import uuid
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from ..._checks.options import thread_count
from ..._native.interrupts import Worker
from .tally import Tally
from .tasks import Job, Task, is_long

_MOST_QUEUED_SECONDS = 40
"""For each thread of a Dask cluster. It keeps the tasks in flight to 8,000."""


class Workers(abc.ABC):
    """Runs tasks, and hands back their tallies in any order."""

    def __init__(self) -> None:
        self._running: dict[Any, tuple[Job, Task]] = {}
        self._name = uuid.uuid4().hex
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._parcels: dict[Job, tuple[int, Any]] = {}
        """For each job that has gone to other processes, its number and its pickled form."""
        self._numbers = itertools.count()
        self._released = 0
        """A bit for the number of each job that is done. Every task carries it, so workers can free those."""

    @abc.abstractmethod
    def count(self) -> int:
        """How many tasks can run at once."""

    @abc.abstractmethod
    def _start(self, job: Job, task: Task) -> Any:
        """Returns a future."""

    @property
    def task_seconds(self) -> float:
        """Long enough that this process, and a scheduler, keep up."""
        return max(0.25, self.count() / 200)

    @property
    def has_room(self) -> bool:
        return len(self._running) < 2 * self.count()

    @property
    def is_short_of_work(self) -> bool:
        """Whether there is room for a task, and no tally is waiting that might call for one."""
        return self.has_room and self._finished.empty()

    def submit(self, job: Job, task: Task) -> None:
        self._watch(self._start(job, task), job, task)

    def _watch(self, future: Any, job: Job, task: Task) -> None:
        self._running[future] = job, task
        future.add_done_callback(self._finished.put)

    def collect(self) -> tuple[Job, Task, Tally] | None:
        """Waits briefly for a task to finish."""
        try:
            future = self._finished.get(timeout=0.2)
        except queue.Empty:
            return None
        if future not in self._running:
            return None
        job, task = self._running.pop(future)
        tally = self._result(future, job, task)
        return None if tally is None else (job, task, tally)

    def _result(self, future: Any, job: Job, task: Task) -> Tally | None:
        tally: Tally = future.result()
        return tally

    def withdraw(self, job: Job, label: str, rate: float) -> None:
        """Says that a point needs none of the tasks that it still has out."""
        spare = [f for f, (j, t) in self._running.items() if (j, t.label, t.shots.rate) == (job, label, rate)]
        self._cancel(spare)

    def release(self, job: Job) -> None:
        """Says that a job will get no more tasks, so that its memory can be freed here and in the workers."""
        if job in self._parcels:
            self._released |= 1 << self._parcels.pop(job)[0]

    def _cancel(self, futures: list[Any]) -> None:
        for future in futures:
            if future.cancel():
                del self._running[future]

    def abandon(self) -> None:
        """Cancels what hasn't started, and forgets the rest."""
        while self._running:
            self._running.popitem()[0].cancel()

    def close(self) -> None:
        self.abandon()


class LocalWorkers(Workers):
    """A thread for each task. Go's own threads take 512 shots each, too many when shots are slow."""

    def __init__(self, threads: int | None) -> None:
        super().__init__()
        self._threads = min(thread_count(threads), 4 * thread_count(None))
        self._workers: list[Worker] = []

    def count(self) -> int:
        return self._threads

    @property
    def task_seconds(self) -> float:
        return 0.1

    @property
    def has_room(self) -> bool:
        # A task that ran in this thread is counted before the next starts, as it may have been enough.
        return len(self._running) < self._threads and self._finished.empty()

    def _start(self, job: Job, task: Task) -> Future[Tally]:
        future: Future[Tally] = Future()
        future.set_running_or_notify_cancel()

        def work() -> None:
            try:
                future.set_result(job.run(task, 1))
            except Exception as error:
                future.set_exception(error)

        # While a long task runs, this thread must be free to show the progress.
        if (self._threads > 1 and job.is_native(task.label)) or is_long(job, task.label):
            # Not a pool's thread, which Python would wait for at exit, after Ctrl-C too.
            self._workers = [*filter(Worker.is_alive, self._workers), Worker(work)]
            self._workers[-1].start()
        else:
            work()
        return future

    def abandon(self) -> None:
        super().abandon()
        while self._workers:
            self._workers.pop().cancel()


class ExecutorWorkers(Workers):
    """Workers can't be addressed, so a job goes with the first tasks, and again if a worker lacks it."""

    def __init__(self, executor: Any) -> None:
        super().__init__()
        self._executor = executor
        self._size: int = getattr(executor, "_max_workers", None) or max(32, thread_count(None))
        self._carriers: set[Any] = set()
        self._started = 0

    def count(self) -> int:
        return self._size

    @property
    def has_room(self) -> bool:
        # While the job is on its way, tasks without it would only come straight back.
        return super().has_room and not (self._carriers and len(self._running) >= self._size)

    def _start(self, job: Job, task: Task, *, with_job: bool = False) -> Any:
        if isinstance(self._executor, ThreadPoolExecutor):
            return self._executor.submit(job.run, task)
        if job not in self._parcels:
            self._parcels[job] = next(self._numbers), _pickled(job)
        number, parcel = self._parcels[job]
        self._started += 1
        with_job = with_job or self._started <= self._size
        future = self._executor.submit(
            _run_remotely, self._name, number, self._released, parcel if with_job else None, task
        )
        if with_job:
            self._carriers.add(future)
        return future

    def _cancel(self, futures: list[Any]) -> None:
        super()._cancel([future for future in futures if future not in self._carriers])

    def _result(self, future: Any, job: Job, task: Task) -> Tally | None:
        self._carriers.discard(future)
        if (tally := super()._result(future, job, task)) is None and job in self._parcels:
            self._watch(self._start(job, task, with_job=True), job, task)
        return tally


class DaskWorkers(Workers):
    """The job is the result of a task, not scattered data, so that Dask can replace it if workers die."""

    def __init__(self, client: Any) -> None:
        super().__init__()
        self._client = client
        self._size, self._counted_at = 1, -float("inf")
        self._target_seconds = _adaptive_target_seconds()

    @property
    def has_room(self) -> bool:
        # An adaptive cluster wants a thread for each target's worth of queued work. This lets it double.
        tasks_a_thread = min(2 * self._target_seconds, _MOST_QUEUED_SECONDS) / self.task_seconds
        return len(self._running) < max(2, tasks_a_thread) * self.count()

    def count(self) -> int:
        if time.monotonic() > self._counted_at + 1:  # workers come and go
            self._size, self._counted_at = max(1, sum(self._client.nthreads().values())), time.monotonic()
        return self._size

    def _start(self, job: Job, task: Task) -> Any:
        if job not in self._parcels:
            number = next(self._numbers)
            key = f"qpeel-job-{self._name}-{number}"
            self._parcels[job] = number, self._client.submit(functools.partial(bytes, _pickled(job)), key=key)
        number, parcel = self._parcels[job]
        run = functools.partial(_run_remotely, self._name, number, self._released, task=task)
        return self._client.submit(run, parcel, key=f"qpeel-{uuid.uuid4().hex}")

    def _cancel(self, futures: list[Any]) -> None:
        for future in futures:
            del self._running[future]
        if futures and self._client.status == "running":
            self._client.cancel(futures)  # together, since each would be a round trip

    def abandon(self) -> None:
        self._cancel(list(self._running))

    def close(self) -> None:
        super().close()
        self._parcels.clear()


def _adaptive_target_seconds() -> float:
    import dask

    return float(dask.utils.parse_timedelta(dask.config.get("distributed.adaptive.target-duration")))


def workers_for(executor: object, threads: int | None) -> Workers:
    if executor is None:
        return LocalWorkers(threads)
    if "distributed" in sys.modules and isinstance(executor, sys.modules["distributed"].Client):
        return DaskWorkers(executor)
    if isinstance(executor, type) or not hasattr(executor, "submit"):
        raise TypeError(
            f"executor must be a concurrent.futures executor or a Dask Client, but is {executor!r}. "
            "For a Dask cluster or its address, pass Client(cluster)."
        )
    return ExecutorWorkers(executor)


def _pickled(job: Job) -> bytes:
    pickler = importlib.import_module("cloudpickle") if importlib.util.find_spec("cloudpickle") else pickle
    try:
        return bytes(pickler.dumps(job))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise TypeError(
            f"a decoder's factory can't be sent to the workers ({error}). "
            "Make it a function at the top level of a module, which builds the decoder when it is called."
        ) from error


_KEPT_RUNS = 4
_jobs: dict[str, dict[int, Job]] = {}
"""By run, with a job for each of its codes or circuits."""
_jobs_lock = threading.Lock()


def _run_remotely(run: str, number: int, released: int, parcel: bytes | None, task: Task) -> Tally | None:
    """Runs in a worker. It returns None if the worker lacks the job, which must then be sent again."""
    with _jobs_lock:
        _jobs[run] = jobs = {n: job for n, job in _jobs.pop(run, {}).items() if not released >> n & 1}
        if len(_jobs) > _KEPT_RUNS:
            del _jobs[next(iter(_jobs))]
        if number not in jobs and parcel:
            jobs[number] = pickle.loads(parcel)
        if (job := jobs.get(number)) is None:
            return None
    return job.run(task)
