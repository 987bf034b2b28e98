"""The self-signed keys that a router has accepted. Each is on disk before it counts."""

import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

from msgspec import Struct

from routeseal.base import files
from routeseal.base.errors import RoutesealError
from routeseal.wire.prefix import Prefix, PrefixMap, decode_nlri, encode_nlri, family_of
from routeseal.wire.reader import MalformedError

STORE_NAME = "first-seen.db"
SCHEMA_VERSION = 1

_SCHEMA = """
CREATE TABLE holders (
    prefix BLOB PRIMARY KEY, key BLOB NOT NULL, since INTEGER NOT NULL, exempt BLOB NOT NULL,
    previous BLOB, previous_until INTEGER NOT NULL
) WITHOUT ROWID
"""
_NONE: frozenset[Prefix] = frozenset()
_BUSY_SECONDS = 2.0


class Holder(Struct, frozen=True, gc=False):
    key: bytes  # its fingerprint
    since: int  # when this router first saw it, or the key that it succeeds
    exempt: frozenset[Prefix] = _NONE  # sub-prefixes that were seen before it was accepted
    previous: bytes | None = None  # the key that it succeeds, which counts for a while yet
    previous_until: int = 0


class FirstSeen:
    """All of it is in memory too, so that judging a route reads no file."""

    holders: PrefixMap[Holder]
    latest: int  # of their sightings

    def __init__(self, path: Path | None) -> None:
        """With no path, nothing is kept. A damaged file is refused before anything writes to it."""
        self._path = path
        self.is_new = path is None or not files.stamp(path)
        with self._errors():
            if path is not None and not self.is_new:
                self._check(path)
            elif path is not None:
                path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._db = sqlite3.connect(path or ":memory:", _BUSY_SECONDS, isolation_level=None)
            self._db.execute("PRAGMA journal_mode = WAL")
            self._db.execute("PRAGMA synchronous = FULL")
            with self._transaction():
                if _version(self._db) == 0:
                    self._db.execute(_SCHEMA)
                    self._db.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")
            self._load()

    def put(self, changes: Mapping[Prefix, Holder | None]) -> None:
        """All or nothing. None forgets a prefix."""
        rows = [
            (
                p,
                h.key,
                h.since,
                encode_nlri(sorted(h.exempt), family_of(p)),
                h.previous,
                h.previous_until,
            )
            for p, h in changes.items()
            if h is not None
        ]
        gone = [(prefix,) for prefix, holder in changes.items() if holder is None]
        with self._errors(), self._transaction():
            self._db.executemany("REPLACE INTO holders VALUES (?, ?, ?, ?, ?, ?)", rows)
            self._db.executemany("DELETE FROM holders WHERE prefix = ?", gone)
        for prefix, holder in changes.items():
            self.holders.exact.pop(prefix, None)
            if holder is not None:
                self.holders.setdefault(prefix, holder)
                self.latest = max(self.latest, holder.since)

    def merge(self, others: Iterable[tuple[Prefix, Holder]]) -> int:
        """The oldest sighting wins. Returns how many prefixes changed."""
        changes: dict[Prefix, Holder] = {}
        for prefix, theirs in others:
            ours = changes.get(prefix) or self.holders.exact.get(prefix)
            if ours is None or theirs.since < ours.since:
                changes[prefix] = theirs
        self.put(changes)
        return len(changes)

    def reload(self) -> bool:
        """Takes in what another process has changed. Returns whether there was anything."""
        with self._errors():
            changed = self._revision != self._db.execute("PRAGMA data_version").fetchone()
            if changed:
                self._load()
        return bool(changed)

    def close(self) -> None:
        self._db.close()

    def _load(self) -> None:
        revision = self._db.execute("PRAGMA data_version").fetchone()
        holders = PrefixMap(
            (p, Holder(key, since, _exempt(p, exempt), previous, until))
            for p, key, since, exempt, previous, until in self._db.execute("SELECT * FROM holders")
        )
        self.latest = max((each.since for each in holders.exact.values()), default=0)
        self.holders = holders
        self._revision: object = revision

    def _check(self, path: Path) -> None:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as db:
            if (version := _version(db)) > SCHEMA_VERSION:
                raise RoutesealError(f"{path}: a later release wrote it (version {version})")
            if version == 0 and db.execute("SELECT 1 FROM sqlite_schema").fetchone():
                raise sqlite3.DatabaseError("it is some other database")
            if (finding := db.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
                raise sqlite3.DatabaseError(finding.splitlines()[-1])

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        self._db.execute("BEGIN IMMEDIATE")
        with self._db:
            yield

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.OperationalError, OSError) as error:
            raise RoutesealError(f"{self._path}: {error}") from None
        except (sqlite3.Error, MalformedError, IndexError, TypeError) as error:
            advice = "It is left as it is. Move it away, and import another router's export."
            raise RoutesealError(f"{self._path}: it is damaged: {error}\n{advice}") from None


def _version(db: sqlite3.Connection) -> int:
    version: int = db.execute("PRAGMA user_version").fetchone()[0]
    return version


def _exempt(prefix: Prefix, nlri: bytes) -> frozenset[Prefix]:
    return frozenset(decode_nlri(nlri, family_of(prefix))) if nlri else _NONE
