"""Objects that a speaker has learned, kept so that a restart cannot undo a revocation."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from routeseal.base import files
from routeseal.base.errors import RoutesealError
from routeseal.wire.envelope import Item

SCHEMA_VERSION = 1

_SCHEMA = f"""
BEGIN;
CREATE TABLE objects (
    scheme TEXT NOT NULL, type INTEGER NOT NULL, data BLOB NOT NULL, UNIQUE (scheme, type, data)
);
PRAGMA user_version = {SCHEMA_VERSION};
COMMIT;
"""


class ObjectStore:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._held: dict[str, set[Item]] = {}  # by each scheme at its last `save`
        with self._errors():
            if path.is_file():
                _check(path)
            else:  # SQLite would make it by the umask alone, and its logs take this file's mode
                files.write(path, b"")
            self._db = sqlite3.connect(path)
            try:
                self._prepare()
            except BaseException:
                self._db.close()
                raise

    def _prepare(self) -> None:
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute("PRAGMA synchronous = FULL")  # the default depends on the build
        if self._db.execute("PRAGMA user_version").fetchone() == (0,):
            self._db.executescript(_SCHEMA)

    def load(self, scheme: str) -> list[Item]:
        with self._errors():
            query = "SELECT type, data FROM objects WHERE scheme = ? ORDER BY rowid"
            return self._db.execute(query, [scheme]).fetchall()

    def save(self, scheme: str, objects: Iterable[Item]) -> None:
        """Drops only what the scheme held and let go: a root left out by mistake loses nothing."""
        held, before = dict.fromkeys(objects), self._held.get(scheme, set())
        with self._errors(), self._db:
            self._db.executemany(
                "INSERT OR IGNORE INTO objects VALUES (?, ?, ?)",
                [(scheme, *item) for item in held if item not in before],
            )
            self._db.executemany(
                "DELETE FROM objects WHERE scheme = ? AND type = ? AND data = ?",
                [(scheme, *item) for item in before.difference(held)],
            )
        self._held[scheme] = set(held)

    def close(self) -> None:
        self._db.close()

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise RoutesealError(f"{self._path}: {error}") from None


def _check(path: Path) -> None:
    """Read-only, since a connection that may write moves the log into the file as it closes."""
    mode = "rw" if Path(f"{path}-journal").exists() else "ro"  # its making was cut short
    with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode={mode}", uri=True)) as db:
        (version,) = db.execute("PRAGMA user_version").fetchone()
        if version > SCHEMA_VERSION:
            raise RoutesealError(f"{path}: a later release wrote it (version {version})")
        if version != SCHEMA_VERSION and db.execute("SELECT 1 FROM sqlite_master").fetchone():
            raise sqlite3.DatabaseError("it is some other database")
