"""`routeseal run`: a speaker with its state, watched files, control socket and signals."""

import asyncio
import fcntl
import gc
import logging
import os
import signal
import time
from collections.abc import Coroutine, Iterator
from contextlib import AsyncExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, NoReturn

import uvloop

from routeseal.base.errors import InputError, RoutesealError
from routeseal.daemon import control
from routeseal.daemon.client import SOCKET_NAME
from routeseal.daemon.exporter import Exporter
from routeseal.daemon.fib import forwarding
from routeseal.daemon.logs import Throttle, logger, logging_to_stderr
from routeseal.daemon.setup import Setup, load
from routeseal.daemon.sidecar import Sidecar
from routeseal.daemon.speaker import Speaker
from routeseal.router.config import Security
from routeseal.router.events import Log
from routeseal.router.router import Router
from routeseal.trust.store import ObjectStore

STORE_NAME = "trust.db"

_POLL_SECONDS = 0.5


def run(path: Path) -> None:
    _fill_standard_streams()
    log, sidecars = Throttle(), list[Sidecar]()

    def connect(module: str, security: Security) -> Sidecar:
        sidecars.append(Sidecar(module, security.service_user, log))
        return sidecars[-1]

    setup = load(path, time.time(), connect, keeps=True)
    with logging_to_stderr():
        # A table is millions of small objects with no cycles, and each collection would walk them.
        gc.freeze()
        gc.set_threshold(100_000, 50, 100)
        uvloop.run(_serve(setup, sidecars, log))


def _fill_standard_streams() -> None:
    """If we were started with one closed, a socket would take its number and get our log."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)


async def _serve(setup: Setup, sidecars: list[Sidecar], log: Throttle) -> None:
    router, config, stopping = setup.router, setup.router.config, asyncio.Event()
    loop = asyncio.get_running_loop()
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, stopping.set)
    loop.add_signal_handler(signal.SIGHUP, logger.warning, "SIGHUP: restart to apply a new config")

    async with AsyncExitStack() as stack:

        def in_background(work: Coroutine[Any, Any, NoReturn]) -> None:
            stack.callback(asyncio.create_task(work).cancel)

        stack.enter_context(_locked(config.state_dir))
        speaker = Speaker(router, log)
        if config.fib:
            speaker.fib = await stack.enter_async_context(forwarding(config.fib.table, log))
        if router.schemes:
            store = stack.enter_context(closing(ObjectStore(config.state_dir / STORE_NAME)))
            for scheme in router.schemes:
                scheme.learn(store.load(scheme.name), time.time())
            stack.callback(_save, router, store, log)
            in_background(_keep_saving(speaker, store, log))
        for sidecar in sidecars:
            stack.callback(sidecar.close)
            sidecar.spare(each.hold_time for each in config.neighbors)
            await sidecar.start()
            in_background(sidecar.supervise(speaker.wake))
        stack.push_async_callback(speaker.stop)
        await speaker.listen()
        await stack.enter_async_context(control.serve(speaker, config.state_dir / SOCKET_NAME))
        for warning in setup.warnings(time.time()):
            log(Log(warning))
        speaker.start()
        in_background(_keep_watching(setup, speaker, log))
        if config.exports:
            in_background(Exporter(router, log).keep_current())
        where = ", ".join(map(str, config.listen)) or "no address"
        logger.info("AS%d is listening on %s", config.asn, where)
        await stopping.wait()
        logger.info("stopping")


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (folder / "lock").open("w")
    except OSError as error:
        raise RoutesealError(f"{folder}: cannot use it as state_dir: {error.strerror}") from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise RoutesealError(f"{folder}: another speaker is using this state_dir") from None
        yield


async def _keep_watching(setup: Setup, speaker: Speaker, log: Throttle) -> NoReturn:
    while True:
        await asyncio.sleep(_POLL_SECONDS)
        log.flush()
        for watcher in setup.watchers:
            for file in await asyncio.to_thread(watcher.changed):
                try:
                    watcher.load(file, speaker.clock())
                    log(Log(f"read {file}", logging.INFO, topic="files"))
                except InputError as error:
                    log(Log(f"skipped {error}", topic="files"))
                except Exception as error:  # a fault of ours must not hide a later revocation
                    log(Log(f"skipped {file}: internal error: {error!r}", logging.ERROR, "files"))
                speaker.wake()
                await asyncio.sleep(0)  # the sessions' turn


async def _keep_saving(speaker: Speaker, store: ObjectStore, log: Throttle) -> NoReturn:
    while True:
        await speaker.trust_changed.wait()
        speaker.trust_changed.clear()
        _save(speaker.router, store, log)
        await asyncio.sleep(_POLL_SECONDS)  # a burst of objects shares one transaction


def _save(router: Router, store: ObjectStore, log: Throttle) -> None:
    try:
        for scheme in router.schemes:
            store.save(scheme.name, scheme.objects())
    except RoutesealError as error:  # a full disk is no reason to stop routing
        log(Log(f"cannot save trust objects: {error}", logging.ERROR, topic="store"))
