"""`routeseal run`: a speaker with its state, watched files, control socket and signals."""

import asyncio
import signal
import time
from contextlib import AbstractContextManager, AsyncExitStack, closing
from functools import partial
from pathlib import Path

import uvloop

from routeseal.base import crew, files
from routeseal.base.process import (
    fill_standard_streams,
    spare_the_collector,
    stop_signal,
    tell_systemd,
)
from routeseal.daemon import control
from routeseal.daemon.background import keep_running
from routeseal.daemon.client import SOCKET_NAME
from routeseal.daemon.fib import forwarding
from routeseal.daemon.logs import StderrHandler, Throttle, logger, logging_to_stderr
from routeseal.daemon.polling import keep_watching
from routeseal.daemon.reloader import Reloader
from routeseal.daemon.saver import Saver
from routeseal.daemon.setup import Setup, load
from routeseal.daemon.sidecar import Sidecar
from routeseal.daemon.speaker import Speaker
from routeseal.router.config import Security


def run(path: Path) -> None:
    # Loading may take seconds, and until there is a handler a hangup would end us.
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])
    fill_standard_streams()
    log, sidecars = Throttle(), list[Sidecar]()

    def connect(module: str, security: Security) -> Sidecar:
        sidecars.append(Sidecar(module, security.service_user, log))
        return sidecars[-1]

    setup = load(path, time.time(), connect, keeps=True)
    with logging_to_stderr(setup.router.config.log) as stderr, closing(log):
        spare_the_collector()
        with crew.hired():
            uvloop.run(_serve(setup, sidecars, log, stderr))


async def _serve(
    setup: Setup, sidecars: list[Sidecar], log: Throttle, stderr: StderrHandler
) -> None:
    config, stopping, hung_up = setup.router.config, stop_signal(), asyncio.Event()
    asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, hung_up.set)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGHUP])

    async with AsyncExitStack() as stack:
        in_background = partial(keep_running, stack, log)
        stack.enter_context(_locked(config.state_dir))
        speaker = Speaker(setup.router, log)
        if config.fib:
            speaker.fib = await stack.enter_async_context(forwarding(config.fib.table, log))
        saver = stack.enter_context(closing(Saver(speaker, log)))
        saver.restore(setup.router.schemes)
        in_background("saving trust objects", saver.keep_saving)
        for sidecar in sidecars:
            stack.callback(sidecar.close)
            sidecar.spare(each.hold_time for each in config.neighbors)
            await sidecar.start()
            in_background("supervising a service", partial(sidecar.supervise, speaker.wake))
        stack.push_async_callback(speaker.stop)
        reloader = Reloader(setup, speaker, saver, sidecars, log, stderr)
        stack.push_async_callback(reloader.close)
        await reloader.start()
        path = config.state_dir / SOCKET_NAME
        answering = control.serve(speaker, path, reloader.reload, reloader.caches)
        await stack.enter_async_context(answering)
        speaker.start()
        watch = partial(keep_watching, setup.rpki_files, lambda: setup.watchers, speaker.wake, log)
        in_background("watching files", watch)
        in_background("reloading", partial(reloader.answer, hung_up))
        where = ", ".join(map(str, config.listen)) or "no address"
        logger.info("AS%d is listening on %s", config.asn, where)
        tell_systemd("READY=1")
        await stopping.wait()
        logger.info("stopping")


def _locked(folder: Path) -> AbstractContextManager[None]:
    return files.claimed(
        folder / "lock",
        unusable=f"{folder}: cannot use it as state_dir",
        taken=f"{folder}: another speaker is using this state_dir",
    )
