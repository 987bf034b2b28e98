"""A path that may name one file or a tree of them. Hidden ones in a tree are someone's drafts."""

import os
import stat
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from routeseal.base import files


def stamps(path: Path) -> Iterator[tuple[Path, files.Stamp]]:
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
    return [file for file, _ in stamps(path)]


def read_all(path: Path) -> dict[Path, bytes]:
    return {file: files.read(file) for file in files_below(path)}
