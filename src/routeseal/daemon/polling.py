"""The loop that reads a speaker's or a monitor's watched files when they change."""

import asyncio
import logging
from collections.abc import Callable
from typing import NoReturn

from routeseal.base.errors import InputError
from routeseal.daemon.clock import Clock
from routeseal.daemon.logs import Throttle
from routeseal.daemon.rpki_files import RpkiFiles
from routeseal.daemon.watch import Watcher
from routeseal.router.events import Log

_POLL_SECONDS = 0.5


async def keep_watching(
    rpki_files: RpkiFiles,
    watchers: Callable[[], list[Watcher]],
    wake: Callable[[], None],
    log: Throttle,
) -> NoReturn:
    clock = Clock(rpki_files.clock_stepped)
    said = set(rpki_files.problems(clock()))
    while True:
        await asyncio.sleep(_POLL_SECONDS)
        log.flush()
        problems = set(rpki_files.problems(clock()))
        for each in problems - said:
            log(Log(each, topic="files"))
        said = problems
        for watcher in watchers():
            for file in await asyncio.to_thread(watcher.changed):
                try:
                    commit = await asyncio.to_thread(watcher.prepare, file)
                    commit(clock())
                    log(Log(f"read {file}", logging.INFO, topic="files"))
                except InputError as error:
                    log(Log(f"skipped {error}", topic="files"))
                except Exception as error:  # a fault of ours must not hide a later revocation
                    log(Log(f"skipped {file}: internal error: {error!r}", logging.ERROR, "files"))
                wake()
                await asyncio.sleep(0)  # the sessions' turn
