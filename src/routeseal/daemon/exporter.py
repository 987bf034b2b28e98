"""The origins that a running speaker accepts, and the files that `[[export]]` keeps current."""

import asyncio
import logging
import os
import stat
import time
from collections.abc import AsyncIterator, Callable
from pathlib import Path
from typing import NoReturn

from routeseal.base import files
from routeseal.base.errors import InputError, RoutesealError
from routeseal.base.text import count, may_give_way
from routeseal.export.formats import FORMATS, is_thinner
from routeseal.export.merge import merge
from routeseal.router.config import ExportFile
from routeseal.router.events import Log
from routeseal.router.router import Router
from routeseal.schemes.protocol import Origin, Registrar

WARM_UP = 300.0  # from the first session, for routes and objects to come
LONGEST_WARM_UP = 3600.0  # from the start, if no session comes up

_OPENINGS = ("{", "# Written by routeseal export", "! Written by routeseal export")
_SLICE_SECONDS = 0.01
_SHORTEST_REST = 0.5
_REST_FACTOR = 9  # a large export takes a tenth of our time
_LARGEST_FILE = 1024 * files.MEGABYTE


async def accepted(router: Router, now: float) -> AsyncIterator[tuple[str, list[Origin]]]:
    """Each scheme's origins, in slices between which the sessions have their turn."""
    registrars = [each for each in router.schemes if isinstance(each, Registrar)]
    if not registrars:
        raise ValueError("the speaker runs no scheme whose origins can be exported")
    for scheme in registrars:
        some, pause_at = [], time.monotonic() + _SLICE_SECONDS
        for origin in scheme.origins(now):
            some.append(origin)
            if time.monotonic() >= pause_at:
                yield scheme.name, some
                await asyncio.sleep(0)
                some, pause_at = [], time.monotonic() + _SLICE_SECONDS
        yield scheme.name, some


def replaced_text(path: Path) -> str:
    """What writing an export to `path` would replace. Refuses what must not be lost."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(f"{path}: it exists and is not a file; choose another name")
    except OSError:
        return ""  # if it is more than missing, the write will say so
    old = files.read(path, _LARGEST_FILE).decode(errors="replace")
    if not may_give_way(old, *_OPENINGS):
        raise InputError(f"{path}: it exists and is not an export; choose another name")
    return old


def replace_text(path: Path, text: str) -> None:
    """A link stays, so that whoever reads the file behind it sees the change."""
    files.write(Path(os.path.realpath(path)) if os.path.islink(path) else path, text)  # noqa: PTH114


class Exporter:
    def __init__(
        self,
        router: Router,
        log: Callable[[Log], None],
        clock: Callable[[], float] = time.time,
        stopwatch: Callable[[], float] = time.monotonic,  # a host often sets its clock as it starts
    ) -> None:
        self._router, self._log, self._clock, self._stopwatch = router, log, clock, stopwatch
        self._inherited = set(router.config.exports)  # files that may know more than we do yet
        self._warm_at = stopwatch() + (LONGEST_WARM_UP if router.peerings else WARM_UP)
        self._said: dict[ExportFile | None, str] = {}

    async def keep_current(self) -> NoReturn:
        while True:
            started = time.monotonic()
            try:
                await self.refresh()
                self._said.pop(None, None)
            except Exception as error:  # a fault of ours must not freeze the files for ever
                self._say(None, f"internal error: {error!r}", logging.ERROR)
            await asyncio.sleep(max(_SHORTEST_REST, _REST_FACTOR * (time.monotonic() - started)))

    async def refresh(self) -> None:
        now, elapsed, lists = self._clock(), self._stopwatch(), dict[str, list[Origin]]()
        if any(each.source for each in self._router.peerings.values()):
            self._warm_at = min(self._warm_at, elapsed + WARM_UP)
        if elapsed >= self._warm_at:
            self._inherited.clear()
        async for scheme, some in accepted(self._router, now):
            lists.setdefault(scheme, []).extend(some)
        origins = await asyncio.to_thread(merge, lists.values())
        for export in self._router.config.exports:
            try:
                written = await asyncio.to_thread(self._write, export, origins, now)
            except RoutesealError as error:
                self._say(export, str(error), logging.ERROR)
                continue
            if export in self._inherited:
                self._say(export, f"{export.file} stays until we have caught up", logging.INFO)
            else:
                self._said.pop(export, None)
            if written:
                text = f"export: wrote {count(len(origins), 'origin')} to {export.file}"
                self._log(Log(text, logging.INFO if origins else logging.WARNING, "export"))

    def _write(self, export: ExportFile, origins: list[Origin], now: float) -> bool:
        old = replaced_text(export.file)
        new = FORMATS[export.format](origins, now, old)
        if export in self._inherited and is_thinner(new, old):
            return False
        if new != old:
            replace_text(export.file, new)
        self._inherited.discard(export)
        return new != old

    def _say(self, about: ExportFile | None, text: str, level: int) -> None:
        """Once, and not at every round."""
        if self._said.get(about) != text:
            self._said[about] = text
            self._log(Log(f"export: {text}", level, "export"))
