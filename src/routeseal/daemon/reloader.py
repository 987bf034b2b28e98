"""Putting a new config in force, and running the parts of the daemon that come and go with it."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NoReturn

from routeseal.base.errors import RoutesealError
from routeseal.daemon.exporter import Exporter
from routeseal.daemon.rtr import Caches
from routeseal.daemon.saver import Saver
from routeseal.daemon.setup import Setup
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
    ) -> None:
        self._setup, self._speaker, self._saver = setup, speaker, saver
        self._sidecars, self._log = sidecars, log
        self.caches = Caches(setup.rpki, speaker.wake, log)
        self._exporter: asyncio.Task[NoReturn] | None = None
        self._one_at_a_time = asyncio.Lock()

    async def start(self) -> None:
        self._follow(None)

    async def reload(self) -> list[str]:
        """Returns the new config's warnings. After a RoutesealError, nothing has changed."""
        setup, speaker = self._setup, self._speaker
        async with self._one_at_a_time:
            old = setup.router.config
            try:
                draft = setup.read_again(speaker.clock())
                schemes = (each.scheme for each in draft.plugs.values())
                self._saver.restore(each for each in schemes if each not in setup.router.schemes)
                await speaker.listen(draft.config)
            except RoutesealError as error:
                self._log(Log(f"the old config stays: {error}", logging.ERROR))
                raise
            self._saver.save()
            setup.apply(draft, speaker.clock())
            speaker.follow(old)
            self._log(Log(f"reloaded {setup.path}", logging.INFO))
            return self._follow(old)

    async def answer(self, asked: asyncio.Event) -> NoReturn:
        while True:
            await asked.wait()
            asked.clear()
            with suppress(RoutesealError):
                await self.reload()

    async def close(self) -> None:
        if self._exporter:
            self._exporter.cancel()
        await self.caches.close()

    def _follow(self, old: Config | None) -> list[str]:
        router = self._setup.router
        config = router.config
        self.caches.configure(config.rpki.rtr)
        for sidecar in self._sidecars:
            sidecar.spare(each.hold_time for each in config.neighbors)
        if old is None or old.exports != config.exports:
            if self._exporter:
                self._exporter.cancel()
            work = Exporter(router, self._log).keep_current
            self._exporter = asyncio.create_task(work()) if config.exports else None
        warnings = self._setup.warnings(self._speaker.clock())
        for each in warnings:
            self._log(Log(each))
        return warnings
