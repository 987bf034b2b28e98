"""`routeseal monitor`: a station with its RPKI sources, alerts, state and signals."""

import asyncio
import logging
import signal
import time
from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import AsyncExitStack, closing, suppress
from functools import partial
from pathlib import Path
from typing import NoReturn

import msgspec
import uvloop

from routeseal.audit.history import holding
from routeseal.audit.monitor.config import Config
from routeseal.audit.monitor.gauges import measure
from routeseal.audit.monitor.ledger import Alert
from routeseal.audit.monitor.setup import Setup
from routeseal.audit.monitor.station import Station
from routeseal.audit.monitor.table import any_route, touched_by
from routeseal.audit.monitor.webhook import Sender
from routeseal.base import tables
from routeseal.base.errors import RoutesealError
from routeseal.base.process import (
    fill_standard_streams,
    spare_the_collector,
    stop_signal,
    tell_systemd,
)
from routeseal.daemon.background import keep_running
from routeseal.daemon.clock import Clock
from routeseal.daemon.logs import Throttle, logger, logging_to_stderr
from routeseal.daemon.metrics import MetricsServer
from routeseal.daemon.polling import keep_watching
from routeseal.daemon.rtr import Caches
from routeseal.router.events import Log
from routeseal.trust.rpki.table import Touched

_TICK, _HOUR = 0.2, 3600
_LAST_POSTS = 5  # seconds that webhooks get when we stop
_READER = "monitor"
_ON_HANGUP = "SIGHUP changes nothing: RPKI files are read as they change, and the rest at a restart"


def run(path: Path) -> None:
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # until we can answer it
    fill_standard_streams()
    config = tables.load(Config, path)
    state = config.history.state if config.history else None
    # The state is read under its lock, or we could miss, and then undo, another's last save.
    with holding(state), logging_to_stderr(config.log), closing(Throttle()) as log:
        setup = Setup(path, time.time(), config)
        spare_the_collector()
        uvloop.run(_Service(setup, log).serve())


class _Service:
    def __init__(self, setup: Setup, log: Throttle) -> None:
        self._setup, self._log, self._senders = setup, log, list[Sender]()
        self._clock = Clock(self._clock_stepped)

    async def serve(self) -> None:
        setup, config, log = self._setup, self._setup.config, self._log
        loop, stopping = asyncio.get_running_loop(), stop_signal()
        loop.add_signal_handler(signal.SIGHUP, log, Log(_ON_HANGUP))
        setup.rpki.readers[_READER] = Touched()
        station = Station(config, setup.inspector, log, self._clock)
        caches = Caches(setup.rpki, _nothing, log)
        metrics = MetricsServer(partial(measure, setup, station, self._senders, caches))
        async with AsyncExitStack() as stack:
            stack.push_async_callback(station.close)
            await station.listen()
            stack.callback(metrics.close)
            await metrics.configure(config.metrics)
            self._save()  # now, so that a state that cannot be written stops us at once
            stack.push_async_callback(caches.close)
            caches.configure(config.rpki.rtr)
            self._senders += (
                Sender(number, each, self._log_from_threads(loop))
                for number, each in enumerate(config.webhooks, 1)
            )
            watch = partial(
                keep_watching, setup.rpki_files, lambda: [setup.rpki_files], _nothing, log
            )
            keep_running(stack, log, "watching files", watch)
            for work in (
                self._every(_TICK, self._tell_what_is_due),
                self._every(_TICK, self._follow_rpki),
                self._every(_HOUR, self._keep_house),
            ):
                stack.callback(asyncio.create_task(work).cancel)
            await self._tell_what_is_due()
            logger.info("the monitor is listening on %s", ", ".join(map(str, config.listen)))
            tell_systemd("READY=1")
            await stopping.wait()
            logger.info("stopping")
        self._tell(setup.ledger.untold())
        try:
            self._save()
        finally:
            deadline = time.monotonic() + _LAST_POSTS
            await asyncio.gather(*(asyncio.to_thread(e.close, deadline) for e in self._senders))

    def _clock_stepped(self, seconds: float, _now: float) -> None:
        self._setup.ledger.clock_stepped(seconds)
        if self._setup.history:
            self._setup.history.clock_stepped(seconds)

    async def _every(self, seconds: float, work: Callable[[], Awaitable[None]]) -> NoReturn:
        while True:
            await asyncio.sleep(seconds)
            try:
                await work()
            except RoutesealError as error:
                self._log(Log(str(error), logging.ERROR))
            except Exception as error:  # a fault of ours must not hide a later incident
                self._log(Log(f"internal error: {error!r}", logging.ERROR, "monitor"))

    async def _tell_what_is_due(self) -> None:
        for each in self._setup.take_warnings():
            self._log(Log(each))
        self._tell(self._setup.ledger.due(self._clock()))

    async def _follow_rpki(self) -> None:
        setup, rpki = self._setup, self._setup.rpki
        rpki.settle(self._clock())
        touched, rpki.readers[_READER] = rpki.readers[_READER], Touched()
        if touched != Touched():
            await _in_turns(setup.inspector.review(touched_by(touched), self._clock))

    async def _keep_house(self) -> None:
        inspector = self._setup.inspector
        if self._setup.config.trust:  # signatures and certificates expire
            await _in_turns(inspector.review(any_route, self._clock))
        await _in_turns(inspector.review_offenders(self._clock))
        self._save()

    def _tell(self, alerts: Iterable[Alert]) -> None:
        for alert in alerts:
            level = logging.WARNING if alert.event == "start" else logging.INFO
            logger.log(level, "%s", alert.text, extra={"topic": "alerts"})  # past the throttle
            for sender in self._senders:
                sender.send(msgspec.json.encode(alert))

    def _save(self) -> None:
        if self._setup.history:
            self._setup.history.save()

    def _log_from_threads(self, loop: asyncio.AbstractEventLoop) -> Callable[[Log], None]:
        def log(line: Log) -> None:
            with suppress(RuntimeError):  # the loop has ended
                loop.call_soon_threadsafe(self._log, line)

        return log


async def _in_turns(slices: Iterator[None]) -> None:
    for _ in slices:
        await asyncio.sleep(0)


def _nothing() -> None:
    """In place of waking a router: the RPKI is looked at on each tick."""
