"""The self-signed keys that a router has accepted. Each is on disk before it counts."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from msgspec import Struct

from routeseal.base import files
from routeseal.base.errors import RoutesealError
from routeseal.wire.prefix import Prefix, PrefixMap, decode_nlri, encode_nlri, family_of
from routeseal.wire.reader import MalformedError

STORE_NAME = "first-seen.db"
SCHEMA_VERSION = 1

_SCHEMA = f"""
CREATE TABLE holders (
    prefix BLOB PRIMARY KEY, key BLOB NOT NULL, since INTEGER NOT NULL, exempt BLOB NOT NULL,
    previous BLOB, previous_until INTEGER NOT NULL
) WITHOUT ROWID;
PRAGMA user_version = {SCHEMA_VERSION};
"""
_MISSHAPEN = """
SELECT 1 FROM holders WHERE typeof(prefix) != 'blob' OR typeof(key) != 'blob' OR length(key) != 32
    OR typeof(since) != 'integer' OR typeof(previous_until) != 'integer'
"""
_PUT = "REPLACE INTO holders VALUES (?, ?, ?, ?, ?, ?)"
_NONE: frozenset[Prefix] = frozenset()
_BUSY_SECONDS = 2.0


class Holder(Struct, frozen=True, gc=False):
    key: bytes  # its fingerprint
    since: int  # when this router first saw it, or the key that it succeeds
    exempt: frozenset[Prefix] = _NONE  # sub-prefixes that were seen before it was accepted
    previous: bytes | None = None  # the key that it succeeds, which counts for a while yet
    previous_until: int = 0


Sightings = Iterable[tuple[Prefix, Holder]]


class FirstSeen:
    """All of it is in memory too, so that judging a route reads no file."""

    holders: PrefixMap[Holder]
    latest: int  # of their sightings

    def __init__(self, path: Path | None, seed: Callable[[], Sightings] = tuple) -> None:
        """With no path, nothing is kept. Only a new store is seeded, or corrections would be lost.

        A damaged file is refused before anything that could write has opened it.
        """
        self._path = path
        with self._errors():
            if path is None:
                self._db = _in_memory(seed())
                self._revision = _revision(self._db)
                self._load(self._db)
                return
            if not files.stamp(path):
                _create(path, seed())
            uri = path.absolute().as_uri()
            with closing(
                sqlite3.connect(f"{uri}?mode=ro", timeout=_BUSY_SECONDS, uri=True)
            ) as reader:
                _check(reader, path)
                before = _revision(reader)
                self._load(reader)
                self._db = sqlite3.connect(f"{uri}?mode=rw", timeout=_BUSY_SECONDS, uri=True)
                self._db.execute("PRAGMA synchronous = FULL")
                self._revision = _revision(self._db)
                if _revision(reader) != before:  # a speaker wrote meanwhile
                    self._load(self._db)

    def put(self, changes: Mapping[Prefix, Holder | None]) -> None:
        """All or nothing. None forgets a prefix."""
        kept = (_row(prefix, each) for prefix, each in changes.items() if each is not None)
        gone = [(prefix,) for prefix, each in changes.items() if each is None]
        with self._errors(), self._db:
            self._db.executemany(_PUT, kept)
            self._db.executemany("DELETE FROM holders WHERE prefix = ?", gone)
        for prefix, holder in changes.items():
            self.holders.exact.pop(prefix, None)
            if holder is not None:
                self.holders.setdefault(prefix, holder)
                self.latest = max(self.latest, holder.since)

    def merge(self, others: Sightings) -> int:
        """The oldest sighting wins. Returns how many prefixes changed."""
        changes = _older(others, self.holders.exact)
        self.put(changes)
        return len(changes)

    def reload(self) -> bool:
        """Takes in what another process has changed. Returns whether there was anything."""
        with self._errors():
            if (revision := _revision(self._db)) == self._revision:
                return False
            self._load(self._db)
        self._revision = revision
        return True

    def close(self) -> None:
        self._db.close()

    def _load(self, db: sqlite3.Connection) -> None:
        if db.execute(_MISSHAPEN).fetchone():
            raise sqlite3.DatabaseError("a row has the wrong shape")
        self.holders = PrefixMap(
            (p, Holder(key, since, _exempt(p, exempt) if exempt else _NONE, previous, until))
            for p, key, since, exempt, previous, until in db.execute("SELECT * FROM holders")
        )
        self.latest = max((each.since for each in self.holders.exact.values()), default=0)

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, MalformedError, IndexError, TypeError) as error:
            # SQLITE_ERROR is a missing table or column. The others are the disk's, or a lock's.
            failed = isinstance(error, sqlite3.OperationalError | OSError)
            if failed and getattr(error, "sqlite_errorname", "") != "SQLITE_ERROR":
                raise RoutesealError(f"{self._path}: {error}") from None
            advice = "It is left as it is. Move it away, and import another router's export."
            raise RoutesealError(f"{self._path}: it is damaged: {error}", advice) from None


def _in_memory(seed: Sightings) -> sqlite3.Connection:
    db = sqlite3.connect(":memory:")
    db.executescript(_SCHEMA)
    with db:
        db.executemany(_PUT, (_row(*pair) for pair in sorted(_older(seed, {}).items())))
    return db


def _create(path: Path, seed: Sightings) -> None:
    """It appears whole or not at all, so an empty file is damage and no seed is half taken in."""
    with closing(_in_memory(seed)) as db, files.locked(path.parent):
        if not files.stamp(path):
            for suffix in ("-wal", "-shm"):  # of a store that was moved away
                Path(f"{path}{suffix}").unlink(missing_ok=True)
            image = bytearray(db.serialize())
            image[18:20] = b"\2\2"  # the header's way to say WAL mode
            files.write(path, bytes(image))


def _check(db: sqlite3.Connection, path: Path) -> None:
    if not path.stat().st_size:  # SQLite would take it for a new one, and drop its log
        raise sqlite3.DatabaseError("it is empty")
    if (version := db.execute("PRAGMA user_version").fetchone()[0]) > SCHEMA_VERSION:
        raise RoutesealError(f"{path}: a later release wrote it (version {version})")
    if version != SCHEMA_VERSION:
        raise sqlite3.DatabaseError("it is some other database")
    if (finding := db.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
        raise sqlite3.DatabaseError(finding.splitlines()[-1])


def _revision(db: sqlite3.Connection) -> object:
    """Differs after any other connection has written."""
    return db.execute("PRAGMA data_version").fetchone()


def _older(others: Sightings, held: Mapping[Prefix, Holder]) -> dict[Prefix, Holder]:
    found: dict[Prefix, Holder] = {}
    for prefix, theirs in others:
        ours = found.get(prefix) or held.get(prefix)
        if ours is None or theirs.since < ours.since:
            found[prefix] = theirs
    return found


def _row(prefix: Prefix, held: Holder) -> tuple[Any, ...]:
    exempt = encode_nlri(sorted(held.exempt), family_of(prefix))
    return prefix, held.key, held.since, exempt, held.previous, held.previous_until


def _exempt(prefix: Prefix, nlri: bytes) -> frozenset[Prefix]:
    return frozenset(decode_nlri(nlri, family_of(prefix)))
