"""Keeping what schemes have learned on disk."""

import asyncio
import logging
from collections.abc import Callable, Iterable
from typing import NoReturn

from routeseal.base.errors import RoutesealError
from routeseal.daemon.speaker import Speaker
from routeseal.router.events import Log
from routeseal.schemes.protocol import Scheme
from routeseal.trust.store import ObjectStore

STORE_NAME = "trust.db"

_REST_SECONDS = 0.5


class Saver:
    def __init__(self, speaker: Speaker, log: Callable[[Log], None]) -> None:
        self._speaker, self._log = speaker, log
        self._store: ObjectStore | None = None  # a speaker with no scheme has none

    def restore(self, schemes: Iterable[Scheme]) -> None:
        for scheme in schemes:
            path = self._speaker.router.config.state_dir / STORE_NAME
            self._store = self._store or ObjectStore(path)
            scheme.learn(self._store.load(scheme.name), self._speaker.clock())

    async def keep_saving(self) -> NoReturn:
        while True:
            await self._speaker.trust_changed.wait()
            self._speaker.trust_changed.clear()
            self.save()
            await asyncio.sleep(_REST_SECONDS)  # a burst of objects shares one transaction

    def save(self) -> None:
        try:
            for scheme in self._speaker.router.schemes:
                if self._store:
                    self._store.save(scheme.name, scheme.objects())
        except RoutesealError as error:  # a full disk is no reason to stop routing
            self._log(Log(f"cannot save trust objects: {error}", logging.ERROR, topic="store"))

    def close(self) -> None:
        self.save()
        if self._store:
            self._store.close()
