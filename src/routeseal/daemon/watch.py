"""Keeping a scheme in step with its files. They are polled, which works on any file system."""

import os
import stat
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from routeseal.base import files
from routeseal.base.errors import InputError
from routeseal.schemes.protocol import Scheme

Commit = Callable[[float], None]  # given the time


def _stamps(path: Path) -> Iterator[tuple[Path, files.Stamp]]:
    """The file, or all files below the directory. Hidden ones are someone's drafts."""
    found = [path]
    for folder, folders, names in os.walk(path):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        found += [Path(folder, name) for name in sorted(names) if not name.startswith(".")]
    for file in found:
        with suppress(OSError):  # gone since it was listed
            facts = file.stat()
            if stat.S_ISREG(facts.st_mode):
                yield file, files.stamp_of(facts)


def files_below(path: Path) -> list[Path]:
    return [file for file, _ in _stamps(path)]


def read_all(path: Path) -> dict[Path, bytes]:
    return {file: files.read(file) for file in files_below(path)}


class Watcher(ABC):
    """A file that goes away changes nothing: only expiry and revocation take trust back."""

    def __init__(self, watched: tuple[Path, ...]) -> None:
        self.watched = watched
        self.seen: dict[Path, files.Stamp | None] = {}

    @abstractmethod
    def prepare(self, file: Path) -> Commit:
        """The slow part. Like `changed`, it leaves the router alone, so any thread may call it."""

    def changed(self) -> list[Path]:
        """Since the last call."""
        before = self.seen
        self.seen = {file: stamp for path in self.watched for file, stamp in _stamps(path)}
        return [file for file, stamp in self.seen.items() if before.get(file) != stamp]

    def load(self, file: Path, now: float) -> None:
        self.prepare(file)(now)


class SchemeFiles(Watcher):
    def __init__(self, scheme: Scheme) -> None:
        super().__init__(scheme.watched)
        self.scheme = scheme

    def prepare(self, file: Path) -> Commit:
        return partial(self.scheme.load, file, files.read(file))

    def load_first(self, now: float) -> list[str]:
        """A file that the config names must load. Returns why others were skipped."""
        skipped = []
        for file in self.changed():
            try:
                self.load(file, now)
            except InputError as error:
                if file in self.watched:
                    raise
                skipped.append(f"skipped {error}")
        return skipped
