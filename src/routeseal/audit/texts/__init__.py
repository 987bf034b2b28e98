"""Routes in text of any kind that docs/inputs.md describes, as batches."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from routeseal.audit.batch import NO_PATH, ROW, Batch, Vantage
from routeseal.audit.texts import kinds
from routeseal.audit.texts.fields import Entry
from routeseal.base import files, sheets, text
from routeseal.base.errors import InputError
from routeseal.base.unpacking import DAMAGE

_BATCH_LINES = 20_000
_LONGEST_LINE = files.MEGABYTE // 4  # an UPDATE of 65,535 bytes, all communities, takes less
_MOST_WARNINGS = 10
_MOST_BAD_AT_FIRST = 1000


def batches(chunks: Iterable[bytes], name: str, warn: Callable[[str], None]) -> Iterator[Batch]:
    """Raises InputError for a text of another kind. Each call of `warn` means lost routes.

    If `chunks` raises one of `DAMAGE`, so does this, after the whole lines before it.
    """
    entries: list[Entry] = []
    try:
        for entry in _entries(chunks, name, warn):
            entries.append(entry)
            if len(entries) == _BATCH_LINES:
                yield _batch_of(entries)
                entries = []
    except DAMAGE:
        if entries:
            yield _batch_of(entries)
        raise
    if entries:
        yield _batch_of(entries)


def _entries(chunks: Iterable[bytes], name: str, warn: Callable[[str], None]) -> Iterator[Entry]:
    try:
        read, lines = kinds.recognise(
            enumerate(map(text.retyped, text.lines(chunks, _LONGEST_LINE)), 1)
        )
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    faults: list[str] = []
    bad, any_good = 0, False
    try:
        for number, line in lines:
            if not line[:1].isalnum():
                if sheets.is_filler(line):
                    continue
                line = line.lstrip(" ")
            try:
                entry = read(line)
            except ValueError as error:
                bad += 1
                if bad <= _MOST_WARNINGS:
                    faults.append(f"{name}: line {number}: {error}")
                if bad == _MOST_BAD_AT_FIRST and not any_good:
                    break
            else:
                any_good = True
                if entry:
                    yield entry
    finally:
        if any_good:
            for fault in faults:
                warn(fault)
            if bad > len(faults):
                warn(f"{name}: {text.count(bad - len(faults), 'more line')} could not be read")
    if bad and not any_good:
        raise InputError(faults[0])


def _batch_of(entries: list[Entry]) -> Batch:
    peers: dict[Vantage, int] = {}
    paths: dict[bytes, int] = {}
    cells = []
    for (high, low, length, family), claims, time, peer, action, path_id in entries:
        place = peers.setdefault(peer, len(peers))
        for origin, path in claims or ((0, None),):  # it has none if its path is malformed
            number = NO_PATH if path is None else paths.setdefault(path, len(paths))
            cells.append((high, low, time, origin, number, place, path_id, length, family, action))
    starts = np.cumsum([0, *map(len, paths)], dtype=np.int64)
    unreadable = sum(not entry[1] for entry in entries)
    return Batch(np.array(cells, ROW), list(peers), b"".join(paths), starts, {}, unreadable)
