"""Jobs on a Dask cluster. See docs/cluster.md."""

import logging
import pickle
import re
import threading
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import closing, contextmanager
from importlib import import_module
from importlib.metadata import version
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any

from routeseal.base.errors import InputError, RoutesealError
from routeseal.base.extras import import_extra

PATIENCE = 5  # seconds, for the scheduler and for a first worker
PATIENCE_IN_MID_RUN = 60  # for a worker, once all are gone
_PACKAGE = "routeseal"
_ADDRESS = re.compile(
    r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[\da-f:.]+\]):(?P<port>\d{1,5})", re.I | re.A
)

_Outcomes = SimpleQueue[tuple[int, bytes] | BaseException]


def require_dask() -> Any:
    """Call it before the work that leads up to the jobs."""
    return import_extra("distributed", "cluster", "--scheduler", InputError)


def on_cluster(
    prepare: Callable[[Any], Callable[[Any], Any]], data: object, jobs: Sequence[Any], address: str
) -> Generator[tuple[int, Any], None, None]:
    with _connected(address) as client:
        _check_versions(client, address)
        # A task and not scattered data: the scheduler can make it again if its holders die.
        shared = client.submit(
            _Shared, version(_PACKAGE), pickle.dumps((prepare, data)), pure=False
        )
        # Pickled, or Dask would search each job for tasks of its own.
        futures = client.map(_run, list(map(pickle.dumps, jobs)), shared=shared, pure=False)
        finished = _Outcomes()
        threading.Thread(target=_fetch, args=(client, futures, finished), daemon=True).start()
        for _ in jobs:
            if isinstance(outcome := _next(finished, client, address), BaseException):
                raise outcome
            yield outcome[0], pickle.loads(outcome[1])


class _Shared:
    """What a worker gets once. What its threads prepare from it ends with it."""

    def __init__(self, wanted: str, pickled: bytes) -> None:
        self._wanted, self._pickled, self._local = wanted, pickled, threading.local()

    def __reduce__(self) -> tuple[object, ...]:
        return _Shared, (self._wanted, self._pickled)

    def work(self, job: bytes) -> object:
        if not hasattr(self._local, "work"):
            _require(self._wanted, version(_PACKAGE), "a worker that joined late")
            prepare, data = pickle.loads(self._pickled)
            self._local.work = prepare(data)
        return self._local.work(pickle.loads(job))


def _run(job: bytes, shared: _Shared) -> bytes:
    return pickle.dumps(shared.work(job))


def _fetch(client: Any, futures: list[Any], finished: _Outcomes) -> None:
    """In a thread that nobody joins, since Dask may wait for ever on a cluster that has gone."""
    places = {future.key: place for place, future in enumerate(futures)}
    try:
        for future in import_module("distributed").as_completed(futures, loop=client.loop):
            finished.put((places[future.key], future.result()))
            future.release()
    except BaseException as error:
        finished.put(error)


def _next(finished: _Outcomes, client: Any, address: str) -> tuple[int, bytes] | BaseException:
    staffed = monotonic()
    while monotonic() - staffed < PATIENCE_IN_MID_RUN:
        try:
            return finished.get(timeout=1)
        except Empty:
            if client.nthreads():
                staffed = monotonic()
    raise RoutesealError(f"--scheduler {address}: every worker has gone, and none came back")


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    """A client with a worker to serve it. Closing it cancels its jobs."""
    dask = require_dask()
    place = f"--scheduler {address}"
    # Given less, Dask would guess a host, or start a cluster of its own.
    if not (parts := _ADDRESS.fullmatch(address.strip())) or int(parts["port"]) >= 1 << 16:
        raise InputError(f"{place}: not an address such as tcp://192.0.2.1:8786")
    with _quiet():
        try:
            client = _dial(dask, parts[0].lower())
        except (OSError, ValueError):
            raise RoutesealError(f"{place}: no Dask scheduler answers there") from None
        except Exception as error:  # such as TLS without certificates
            raise RoutesealError(f"{place}: cannot connect: {error}") from None
        with closing(client):
            try:
                client.wait_for_workers(1, timeout=PATIENCE)
            except TimeoutError:
                raise RoutesealError(
                    f"{place}: it has no workers; start some with `dask worker {address}`"
                ) from None
            try:
                yield client
            except dask.KilledWorker:
                raise RoutesealError(
                    f"{place}: one job has killed several workers; they may lack memory"
                ) from None
            except Exception as error:
                if client.status == "running" and not isinstance(error, CancelledError | OSError):
                    raise
                raise RoutesealError(f"{place}: the connection was lost") from None


def _dial(dask: Any, address: str) -> Any:
    """In a thread, since Dask waits for ever on a port that is open and silent."""
    client = Future[Any]()

    def connect() -> None:
        try:
            client.set_result(dask.Client(address, timeout=PATIENCE, set_as_default=False))
        except Exception as error:
            client.set_exception(error)

    threading.Thread(target=connect, daemon=True).start()
    return client.result(PATIENCE)


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs tracebacks for what we tell in a line, and warns of data sent on purpose."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        yield
    logger.setLevel(level)  # not after an early end, when its threads still have complaints


def _check_versions(client: Any, address: str) -> None:
    """By a function of Python's own, which a machine without routeseal can run too."""
    try:
        found = {"the scheduler": client.run_on_scheduler(version, _PACKAGE)}
    except ImportError:
        found = {"the scheduler": None}
    workers = client.run(version, _PACKAGE, on_error="return")
    # One that cannot be reached has just died, and will get no job.
    found |= {f"worker {at}": its for at, its in workers.items() if not isinstance(its, OSError)}
    for who, its in found.items():
        _require(version(_PACKAGE), its, f"--scheduler {address}: {who}")


def _require(wanted: str, found: object, who: str) -> None:
    if found != wanted:
        has = f"routeseal {found}" if isinstance(found, str) else "no routeseal"
        raise RoutesealError(f"{who} has {has}; install routeseal {wanted} there, and restart it")
