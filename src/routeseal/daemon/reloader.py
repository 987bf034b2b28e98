"""Putting a new config in force, and running the parts of the daemon that come and go with it."""

import asyncio
import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NoReturn

from prometheus_client.core import Metric

from routeseal.base.errors import RoutesealError
from routeseal.base.text import printable
from routeseal.daemon import gauges
from routeseal.daemon.exporter import Exporter
from routeseal.daemon.logs import StderrHandler
from routeseal.daemon.metrics import MetricsServer, gauge
from routeseal.daemon.rtr import Caches
from routeseal.daemon.saver import Saver
from routeseal.daemon.setup import Draft, Setup
from routeseal.daemon.sidecar import Sidecar
from routeseal.daemon.speaker import Speaker
from routeseal.router.config import Config
from routeseal.router.events import Log


class Reloader:
    def __init__(
        self,
        setup: Setup,
        speaker: Speaker,
        saver: Saver,
        sidecars: Sequence[Sidecar],
        log: Callable[[Log], None],
        stderr: StderrHandler,
    ) -> None:
        self._setup, self._speaker, self._saver = setup, speaker, saver
        self._sidecars, self._log, self._stderr = sidecars, log, stderr
        self.caches = Caches(setup.rpki, speaker.wake, log)
        self._metrics = MetricsServer(self._measure)
        self._exporter: asyncio.Task[NoReturn] | None = None
        self._one_at_a_time = asyncio.Lock()
        self._refused = False  # the last config that we read

    async def start(self) -> None:
        await self._listen(self._setup.router.config)
        self._follow(None)

    async def reload(self) -> list[str]:
        """Returns the new config's warnings. After a RoutesealError, nothing has changed."""
        setup, speaker = self._setup, self._speaker
        async with self._one_at_a_time:
            old = setup.router.config
            try:
                draft = await self._prepare()
            except Exception as error:  # not even a fault of ours may end reloading
                ours = not isinstance(error, RoutesealError)
                cause = f"{setup.path}: internal error: {error!r}" if ours else str(error)
                self._refused = True
                self._log(Log(f"the old config stays: {cause}", logging.ERROR))
                await self._listen(old)
                raise RoutesealError(
                    *cause.split("\n"), "The old config is still running."
                ) from None
            self._refused = False
            self._saver.save()
            setup.apply(draft, speaker.clock())
            speaker.follow(old)
            warnings = self._follow(old)
            self._log(Log(f"reloaded {setup.path}", logging.INFO))
            return warnings

    async def answer(self, asked: asyncio.Event) -> NoReturn:
        while True:
            await asked.wait()
            asked.clear()
            with suppress(RoutesealError):
                await self.reload()

    async def close(self) -> None:
        if self._exporter:
            self._exporter.cancel()
        self._metrics.close()
        await self.caches.close()

    async def _prepare(self) -> Draft:
        """All that can fail."""
        setup = self._setup
        draft = setup.read_again(self._speaker.clock())
        schemes = (each.scheme for each in draft.plugs.values())
        self._saver.restore(each for each in schemes if each not in setup.router.schemes)
        await self._listen(draft.config)
        return draft

    async def _listen(self, config: Config) -> None:
        await self._speaker.listen(config)
        await self._metrics.configure(config.metrics)

    def _follow(self, old: Config | None) -> list[str]:
        router = self._setup.router
        config = router.config
        self._stderr.settings = config.log
        self.caches.configure(config.rpki.rtr)
        for sidecar in self._sidecars:
            sidecar.spare(each.hold_time for each in config.neighbors)
        if old is None or old.exports != config.exports:
            if self._exporter:
                self._exporter.cancel()
            work = Exporter(router, self._log).keep_current
            self._exporter = asyncio.create_task(work()) if config.exports else None
        warnings = list(map(printable, self._setup.warnings(self._speaker.clock())))
        for each in warnings:
            self._log(Log(each))
        if not config.security.enforce:
            self._log(Log("enforce = false: routes are judged, but no verdict rejects one"))
        return warnings

    def _measure(self) -> Iterator[Metric]:
        yield gauge("config_refused", "1 if the last reload failed.", "", [(self._refused,)])
        yield from gauges.of_router(self._setup.router)
        yield from gauges.of_rpki(self._setup.rpki)
        yield from gauges.of_caches(self.caches.states())
