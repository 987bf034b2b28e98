"""Keeping a scheme in step with its files. They are polled, which works on any file system."""

import os
import stat
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from routeseal.base import files
from routeseal.base.errors import InputError
from routeseal.schemes.protocol import Scheme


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


class Watcher:
    """A file that goes away changes nothing: only expiry and revocation take trust back."""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        self._seen: dict[Path, files.Stamp] = {}

    def changed(self) -> list[Path]:
        """Since the last call. It leaves the scheme alone, so another thread may call it."""
        before = self._seen
        self._seen = {file: stamp for path in self.scheme.watched for file, stamp in _stamps(path)}
        return [file for file, stamp in self._seen.items() if before.get(file) != stamp]

    def load(self, file: Path, now: float) -> None:
        self.scheme.load(file, files.read(file), now)

    def load_first(self, now: float) -> list[str]:
        """A file that the config names must load. Returns why others were skipped."""
        skipped = []
        for file in self.changed():
            try:
                self.load(file, now)
            except InputError as error:
                if file in self.scheme.watched:
                    raise
                skipped.append(f"skipped {error}")
        return skipped
