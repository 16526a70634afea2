"""Where a study's pieces of work run: here, on threads, in processes or on a Dask cluster."""

import contextlib
import hashlib
import json
import queue
import signal
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Event
from typing import Any, Protocol

import cloudpickle
import loky

from workstation.errors import InputError
from workstation.stats import Floats, checked_count
from workstation.version import __version__

Progress = Callable[[int, int], None]

_SECONDS_TO_START_PROCESSES = 2.0


class Store(Protocol):
    """Keeps finished pieces of work, so that an interrupted study can go on."""

    @property
    def seed(self) -> int | None:
        """The seed of the study that it holds, if any."""

    def begin(self, seed: int, study: dict[str, Any]) -> None:
        """Accept the study that this describes, or refuse it as not the one held."""

    def get(self, key: str) -> Floats | None: ...

    def put(self, key: str, result: Floats) -> None: ...


class Work(Protocol):
    """Something to compute in pieces. A piece's result depends on the piece alone."""

    @property
    def python_share(self) -> float:
        """About what share of its time threads cannot spend side by side."""

    def describe(self) -> Any:
        """Everything that the results depend on, as JSON data."""

    def seconds(self, piece: Any, /) -> float:
        """A rough guess."""

    def prepare(self) -> None:
        """Do the slow set-up that threads should not, as they cannot be interrupted."""

    def modules(self) -> set[str]:
        """The user's own modules that it needs, which workers may be unable to import."""

    def __call__(self, piece: Any, cancel: Event, /) -> Floats: ...


class Runner:
    def __init__(
        self,
        workers: int | None = None,
        client: Any = None,
        store: Store | None = None,
        cancel: Event | None = None,
    ) -> None:
        """`cancel` stops a runner of one worker that is itself a piece of other work."""
        self._cancel = cancel or Event()
        self.workers = loky.cpu_count() if workers is None else checked_count("workers", workers, 1)
        self.client, self.store = client, store

    def results(self, work: Work, pieces: Sequence[Any]) -> Generator[tuple[Any, Floats]]:
        """Each piece with its result, in no fixed order. Closing this stops the rest."""
        if self.store is None:
            yield from self._compute(work, pieces)
            return
        name = hashlib.sha256(json.dumps(work.describe()).encode()).hexdigest()

        def key(piece: Any) -> str:
            return hashlib.sha256(f"{name} {piece!r}".encode()).hexdigest()[:32]

        missing = []
        for piece in pieces:
            if (saved := self.store.get(key(piece))) is None:
                missing.append(piece)
            else:
                yield piece, saved
        with contextlib.closing(self._compute(work, missing)) as computed:
            for piece, result in computed:
                self.store.put(key(piece), result)
                yield piece, result

    def _compute(self, work: Work, pieces: Sequence[Any]) -> Generator[tuple[Any, Floats]]:
        if not pieces:
            return
        workers = min(self.workers, len(pieces))
        alone = sum(map(work.seconds, pieces))
        on_threads = alone * (work.python_share + (1 - work.python_share) / workers)
        in_processes = _SECONDS_TO_START_PROCESSES + alone / workers
        if self.client is not None:
            pool = _cluster(work, self.client)
        elif in_processes < on_threads:
            pool = _processes(work, workers)
        elif on_threads < 0.85 * alone:
            pool = _threads(work, workers)
        else:
            work.prepare()
            yield from ((piece, work(piece, self._cancel)) for piece in pieces)
            return

        finished: queue.Queue[Future[Floats]] = queue.Queue()
        with pool as submit:
            pending = {submit(piece): piece for piece in pieces}
            for future in pending:
                future.add_done_callback(finished.put)
            while pending:
                # With a timeout, because Windows does not interrupt an endless wait.
                with contextlib.suppress(queue.Empty):
                    future = finished.get(timeout=0.2)
                    yield pending.pop(future), future.result()


Submit = Callable[[Any], Future[Floats]]


@contextlib.contextmanager
def _threads(work: Work, workers: int) -> Iterator[Submit]:
    work.prepare()
    cancel, pool = Event(), ThreadPoolExecutor(workers)
    try:
        yield lambda piece: pool.submit(work, piece, cancel)
    finally:
        cancel.set()
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def _processes(work: Work, workers: int) -> Iterator[Submit]:
    packed = _pack(work)
    # loky, unlike multiprocessing, neither forks nor runs the user's script again. The timeout
    # ends workers whose parent was killed.
    pool = loky.ProcessPoolExecutor(
        workers, timeout=30, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
    )
    try:
        yield lambda piece: pool.submit(_unpack_and_run, packed, __version__, piece)
    finally:
        pool.shutdown(kill_workers=True)


@contextlib.contextmanager
def _cluster(work: Work, client: Any) -> Iterator[Submit]:
    # A task and not scattered data, so that it is sent once and outlives any worker.
    packed = client.submit(bytes, _pack(work), pure=False)
    pool = client.get_executor(pure=False)
    try:
        yield lambda piece: pool.submit(_unpack_and_run, packed, __version__, piece)
    finally:
        pool.shutdown(wait=False)


def _pack(work: Work) -> bytes:
    """`work` with the code of the user's own policies in it. This never goes to disk."""
    names = work.modules() - cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[name] for name in names if name in sys.modules]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(work))
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _unpack_and_run(packed: bytes, version: str, piece: Any) -> Floats:
    if version != __version__:
        raise InputError(f"a worker has workstation {__version__}; install {version} on every one")
    work: Work = cloudpickle.loads(packed)
    work.prepare()
    return work(piece, Event())
