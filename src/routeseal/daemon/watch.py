"""Keeping a scheme in step with its files. They are polled, which works on any file system."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from pathlib import Path

from routeseal.base import files, folders
from routeseal.base.errors import InputError
from routeseal.schemes.protocol import Scheme

Commit = Callable[[float], None]  # given the time

# SQLite's, if state_dir is watched. Closing one would drop all our locks on it, and lose writes.
_STORES = re.compile(r"(trust|first-seen)\.db(-\w+)?")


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
        self.seen = {file: stamp for path in self.watched for file, stamp in folders.stamps(path)}
        return [file for file, stamp in self.seen.items() if before.get(file) != stamp]

    def load(self, file: Path, now: float) -> None:
        self.prepare(file)(now)


class SchemeFiles(Watcher):
    def __init__(self, scheme: Scheme) -> None:
        super().__init__(scheme.watched)
        self.scheme = scheme

    def changed(self) -> list[Path]:
        return [file for file in super().changed() if not _STORES.fullmatch(file.name)]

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
