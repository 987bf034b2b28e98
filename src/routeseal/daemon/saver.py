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

_REST_SECONDS, _RETRY_SECONDS = 0.5, 2.0


class Saver:
    def __init__(self, speaker: Speaker, log: Callable[[Log], None]) -> None:
        self._speaker, self._log = speaker, log
        self._store: ObjectStore | None = None  # a speaker with no scheme has none
        self._failing = False

    def restore(self, schemes: Iterable[Scheme]) -> None:
        for scheme in schemes:
            path = self._speaker.router.config.state_dir / STORE_NAME
            self._store = self._store or ObjectStore(path)
            scheme.learn(self._store.load(scheme.name), self._speaker.clock())

    async def keep_saving(self) -> NoReturn:
        while True:
            await self._speaker.trust_changed.wait()
            self._speaker.trust_changed.clear()
            while not self.save():
                await asyncio.sleep(_RETRY_SECONDS)
            await asyncio.sleep(_REST_SECONDS)  # a burst of objects shares one transaction

    def save(self) -> bool:
        """Returns whether it could."""
        try:
            for scheme in self._speaker.router.schemes:
                if self._store:
                    self._store.save(scheme.name, scheme.objects())
        except RoutesealError as error:  # a full disk is no reason to stop routing
            if not self._failing:
                text = f"cannot save trust objects: {error}; we will keep trying"
                self._log(Log(text, logging.ERROR, topic="store"))
            self._failing = True
            return False
        if self._failing:
            self._log(Log("trust objects are saved again", logging.INFO, topic="store"))
        self._failing = False
        return True

    def close(self) -> None:
        self.save()
        if self._store:
            self._store.close()
