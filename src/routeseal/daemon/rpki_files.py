"""Keeping the RPKI table in step with validators' exports and SLURM files."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from routeseal.base import files
from routeseal.base.errors import InputError
from routeseal.base.text import count, duration
from routeseal.daemon.watch import Commit, Watcher
from routeseal.router.config import RpkiSources
from routeseal.trust.rpki.exports import LARGEST, decode_export
from routeseal.trust.rpki.json_text import is_json
from routeseal.trust.rpki.slurm import read_slurm
from routeseal.trust.rpki.table import Rpki

STALE_SECONDS = 86400


class _Reading(NamedTuple):
    """Of an export, when it was last read."""

    built: float  # or written, if it does not say
    live: int
    expired: int
    ends_well: bool  # CSV from a program ends its last line, though a person's may not


class RpkiFiles(Watcher):
    def __init__(self, rpki: Rpki) -> None:
        super().__init__(())
        self._rpki, self._sources = rpki, RpkiSources()
        self._readings: dict[Path, _Reading] = {}
        self._moving: list[Path] = []

    def prepare_sources(self, sources: RpkiSources) -> Commit:
        """Reads the exports that are new, and SLURM. Nothing changes until the result is called."""
        new = (each for each in dict.fromkeys(sources.files) if each not in self._readings)
        self.seen = {each: files.stamp(each) for each in sources.slurm} | self.seen
        commits = [self._slurm(sources.slurm), *map(self._export, new)]

        def commit(now: float) -> None:
            self._sources, self.watched = sources, (*sources.files, *sources.slurm)
            for each in commits:
                each(now)
            gone = self._readings.keys() - sources.files
            for path in gone:
                del self._readings[path]
            self._rpki.retire(map(str, gone), at_once=not sources.rtr)

        return commit

    def changed(self) -> list[Path]:
        """Once they have come to rest: CSV that is half written may look whole."""
        before, self._moving = self._moving, super().changed()
        return [each for each in before if each in self.seen and each not in self._moving]

    def clock_stepped(self, seconds: float, _now: float) -> None:
        """What a fast clock made expire was dropped, so the files are read again."""
        if seconds < 0:
            self.seen = dict.fromkeys(self.seen)

    def prepare(self, path: Path) -> Commit:
        slurm = self._sources.slurm
        try:
            return self._slurm(slurm) if path in slurm else self._export(path)
        except InputError as error:
            raise InputError(f"{error} (the last good data stays)") from None

    def problems(self, now: float) -> Iterator[str]:
        """Each keeps its words while it lasts, so that it can be logged once."""
        for path, reading in self._readings.items():
            left = len(self._rpki.sources[str(path)].expiries)
            if path not in self.seen:
                yield f"{path} is gone, and its last data stays"
            if now - reading.built > STALE_SECONDS:
                yield f"{path} is stale: it was built over {duration(STALE_SECONDS)} ago"
            if expired := reading.expired:
                yield f"{path}: left out {count(expired, 'expired entry', 'expired entries')}"
            if not left:
                yield f"{path}: it holds no entry that is in force"
            elif left < reading.live:
                yield f"{path}: its entries have begun to expire; is the validator running?"

    def _export(self, path: Path) -> Commit:
        stamp = self.seen[path] = files.stamp(path)
        data, last = files.read(path, LARGEST), self._readings.get(path)
        found = decode_export(path, data)
        ends_well = is_json(data) or data.rstrip(b"\0").endswith((b"\n", b"\r"))
        if last and not found.expiries:
            raise InputError(f"{path}: it has no entries")
        if last and (files.stamp(path) != stamp or (last.ends_well and not ends_well)):
            raise InputError(f"{path}: it is cut short; is it still being written?")
        built = files.modified(path) if found.built is None else found.built

        def commit(now: float) -> None:
            if path in self._sources.files:
                expired = self._rpki.replace(str(path), found, now)
                live = len(found.expiries) - expired
                self._readings[path] = _Reading(built, live, expired, ends_well)

        return commit

    def _slurm(self, paths: tuple[Path, ...]) -> Commit:
        """They count together or not at all (RFC 8416 4.2)."""
        found = read_slurm(paths)

        def commit(now: float) -> None:
            if paths == self._sources.slurm:
                self._rpki.set_exceptions(found)

        return commit
