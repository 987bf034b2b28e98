"""Keeping the RPKI table in step with validators' exports and SLURM files."""

from collections.abc import Iterator
from functools import reduce
from pathlib import Path

from routeseal.base import files
from routeseal.base.errors import InputError
from routeseal.base.text import count, duration
from routeseal.daemon.watch import Commit, Watcher
from routeseal.router.config import RpkiSources
from routeseal.trust.rpki.exports import LARGEST, decode_export
from routeseal.trust.rpki.payloads import Exceptions
from routeseal.trust.rpki.slurm import decode_slurm
from routeseal.trust.rpki.table import Rpki

STALE_SECONDS = 86400


class RpkiFiles(Watcher):
    def __init__(self, rpki: Rpki) -> None:
        super().__init__(())
        self._rpki, self._sources = rpki, RpkiSources()
        self._exceptions: dict[Path, Exceptions] = {}
        self._expired: dict[Path, int] = {}

    def prepare_sources(self, sources: RpkiSources) -> Commit:
        """Reads the files that are new. Nothing changes until the result is called."""
        known = self._sources
        commits = [self._export(each) for each in sources.files if each not in known.files]
        commits += [self._slurm(each) for each in sources.slurm if each not in known.slurm]

        def commit(now: float) -> None:
            self._sources, self.watched = sources, (*sources.files, *sources.slurm)
            for each in commits:
                each(now)
            for gone in set(known.files) - set(sources.files):
                self._rpki.drop(str(gone))
            self._join_exceptions()

        return commit

    def prepare(self, path: Path) -> Commit:
        return self._slurm(path) if path in self._sources.slurm else self._export(path)

    def problems(self, now: float) -> Iterator[str]:
        for path in self._sources.files:
            held = self._rpki.sources[str(path)]
            if held.built is not None and now - held.built > STALE_SECONDS:
                yield f"{path} is stale: it was built over {duration(STALE_SECONDS)} ago"
            if expired := self._expired[path]:
                yield f"{path}: left out {count(expired, 'expired entry', 'expired entries')}"
            elif not held.expiries:
                yield f"{path}: it holds no entry that is in force"

    def _export(self, path: Path) -> Commit:
        found = decode_export(path, self._read(path))
        if not found.expiries and path in self._sources.files:
            raise InputError(f"{path}: it has no entries, so the last ones stay")

        def commit(now: float) -> None:
            if path in self._sources.files:
                self._expired[path] = self._rpki.replace(str(path), found, now)

        return commit

    def _slurm(self, path: Path) -> Commit:
        found = decode_slurm(path, self._read(path))

        def commit(now: float) -> None:
            self._exceptions[path] = found
            self._join_exceptions()

        return commit

    def _read(self, path: Path) -> bytes:
        self.seen[path] = files.stamp(path)
        return files.read(path, LARGEST)

    def _join_exceptions(self) -> None:
        held = self._exceptions = {
            p: e for p, e in self._exceptions.items() if p in self._sources.slurm
        }
        self._rpki.set_exceptions(reduce(Exceptions.__or__, held.values(), Exceptions()))
