"""Files, folders and standard input, as streams of bytes. Nothing here needs NumPy."""

import os
import re
import sys
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from datetime import UTC, datetime
from pathlib import Path
from stat import S_ISDIR

from routeseal.audit.kinds import foreign_kind
from routeseal.base.ahead import map_ahead
from routeseal.base.errors import InputError
from routeseal.base.files import MEGABYTE
from routeseal.base.progress import Progress
from routeseal.base.text import count
from routeseal.base.unpacking import DAMAGE, OverLimitError, unpacked, unpacked_at_once
from routeseal.wire import mrt

STANDARD_INPUT = Path("-")

_PIECE = 1 << 16
_LARGEST_STORED, _LARGEST_HELD = 6 * MEGABYTE, 48 * MEGABYTE
_WARNINGS_A_FILE = 5
_STAMP = re.compile(r"(?<!\d)((?:19|20)\d\d)-?(\d\d)-?(\d\d)(?:[-._T]?(\d\d):?(\d\d))?")


class Source:
    """One file's content, unpacked. It ends early at a fault, which `fault` then names."""

    def __init__(self, name: str, pieces: Iterator[bytes]) -> None:
        self.name = name
        self.fault = ""
        self.warnings: list[str] = []
        self.damaged = False
        self.bad_records = 0
        self.clipped = 0  # records, by their collector
        self.skipped: Counter[str] = Counter()
        self.taken = 0  # bytes unpacked so far
        self.listed = False  # found in a folder, and not named by the user
        self.size = 0  # as stored, if that is known
        self._pieces = unpacked(pieces)
        self._ahead = b""
        self.head = self._ahead = self.take(_PIECE)
        self.is_mrt = mrt.is_mrt(self.head)

    def take(self, least: int) -> bytes:
        """At least so many bytes, unless they are the last."""
        parts, size, self._ahead = [self._ahead], len(self._ahead), b""
        try:
            while size < least and (piece := next(self._pieces, b"")):
                parts.append(piece)
                size += len(piece)
                self.taken += len(piece)
        except EOFError:
            self.fault = "the compressed data is cut short"
        except OverLimitError as error:
            self.fault = str(error)
        except DAMAGE as error:
            strerror = getattr(error, "strerror", None)
            self.fault = (
                f"cannot read on: {strerror}" if strerror else "the compressed data is damaged"
            )
        return b"".join(parts)

    def __iter__(self) -> Iterator[bytes]:
        """Raises EOFError at a fault, so that half a line is not taken for a whole one."""
        while data := self.take(1):
            yield data
        if self.fault:
            raise EOFError

    def lose(self, warning: str) -> None:
        self.damaged = True
        self.warnings.append(warning)

    def damage(self, offset: int, cause: str) -> None:
        self.bad_records += 1
        if self.bad_records <= _WARNINGS_A_FILE:
            self.lose(f"{self.name}: at byte {offset}: {cause}")

    def stop(self, offset: int, cause: str) -> None:
        self.lose(f"{self.name}: at byte {offset}: {cause}; all before it was read")


class Inputs:
    """Yields each file that may hold routes, and keeps account of what was wrong with them."""

    def __init__(self, paths: Iterable[Path | str], *, progress: bool = True) -> None:
        self.names: list[str] = []  # of the files that were read
        self.clipped = 0
        self.damaged = False
        self.warnings: list[str] = []
        self.skipped: Counter[str] = Counter()  # records, by what they are
        self._paths = [found for path in paths for found in _find(Path(path))]
        sizes = [_size(path) for path, _ in self._paths]
        self.size = sum(filter(None, sizes))  # as stored
        self.may_block = None in sizes
        self._progress = Progress(None if None in sizes else self.size, wanted=progress)

    def __iter__(self) -> Generator[Source, None, None]:
        with self.accounting():
            yield from self._sources(Path())

    def split(self) -> list["Share"]:
        return [Share(path, listed, self.size) for path, listed in self._paths]

    def merge(self, later: "Share") -> None:
        self.names += later.names
        self._account(later)
        self._progress.advance(later.own_size, later.name)

    @contextmanager
    def accounting(self) -> Iterator[None]:
        """Around the reading of all files, or the merging of all shares."""
        try:
            yield
        finally:
            self._progress.clear()
        if not self.names:
            raise InputError("; ".join(["there is no file to read", *self.warnings[:1]]))
        if self.clipped:
            self.warnings.append(
                f"the collector clipped {count(self.clipped, 'record')} at "
                f"{mrt.CLIPPED_SIZE:,} bytes; each whole prefix was read"
            )
        if self.skipped:
            kinds = "; ".join(f"{what}: {number:,}" for what, number in self.skipped.most_common(4))
            total = count(self.skipped.total(), "record")
            self.warnings.append(f"skipped {total} with no unicast routes that we know ({kinds})")

    def refuse(self, source: Source, error: str) -> None:
        """A folder may hold other things too, but a file that was named was meant."""
        if not source.listed:
            raise InputError(error)
        self.names.pop()
        self.warnings.append(f"{error} (passed over)")

    def _sources(self, folder: Path) -> Iterator[Source]:
        with closing(map_ahead(_content, (folder / path for path, _ in self._paths))) as contents:
            for (path, listed), content in zip(self._paths, contents, strict=True):
                name = "standard input" if path == STANDARD_INPUT else str(path)
                with closing(_pieces(folder / path, self._progress, content)) as pieces:
                    source = Source(name, pieces)
                    source.listed, source.size = listed, _size(folder / path) or 0
                    yield from self._visit(source)

    def _visit(self, source: Source) -> Iterator[Source]:
        self.names.append(source.name)
        if source.fault and len(source.head) < mrt.HEADER.size:
            source.stop(0, source.fault)
        elif not source.head:
            source.warnings.append(f"{source.name}: it is empty")
        elif not source.is_mrt and (kind := foreign_kind(source.head)):
            self.refuse(source, f"{source.name}: {kind}")
        else:
            yield source
        self._account(source)
        if (untold := source.bad_records - _WARNINGS_A_FILE) > 0:
            self.warnings.append(f"{source.name}: and {count(untold, 'more damaged record')}")

    def _account(self, read: "Source | Inputs") -> None:
        self.warnings += read.warnings
        self.damaged |= read.damaged
        self.skipped += read.skipped
        self.clipped += read.clipped


class Share(Inputs):
    """One file of many, for a cluster's worker to read. Its account is merged into theirs."""

    def __init__(self, path: Path, listed: bool, size_of_all: int) -> None:
        super().__init__((), progress=False)
        self._paths, self._folder = [(path, listed)], Path.cwd()
        self.name, self.own_size, self.size = path.name, _size(path) or 0, size_of_all

    def __iter__(self) -> Generator[Source, None, None]:
        path, size = self._folder / self._paths[0][0], None
        with suppress(OSError):
            size = _size(path)
        if size != self.own_size:
            fault = "cannot find it" if size is None else "finds it with another size"
            raise InputError(
                f"{path}: a worker {fault}", "Each worker needs the same routes at the same path."
            )
        yield from self._sources(self._folder)


def _content(path: Path) -> bytes | None:
    """Unpacked, if it is a file as small as a collector's updates, and nothing is amiss."""
    with suppress(OSError):
        if 0 < (_size(path) or 0) <= _LARGEST_STORED:
            return unpacked_at_once(path.read_bytes(), _LARGEST_HELD)
    return None


def _pieces(
    path: Path, progress: Progress, content: bytes | None = None
) -> Generator[bytes, None, None]:
    if content is not None:
        starts, stored = range(0, len(content), _PIECE), _size(path) or 0
        for at in starts:
            progress.advance(stored // len(starts), path.name)
            yield content[at : at + _PIECE]
        return
    try:
        if path == STANDARD_INPUT and sys.stdin is None:
            raise InputError("standard input is closed")
        file = nullcontext(sys.stdin.buffer) if path == STANDARD_INPUT else path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    with file as stream:
        while piece := stream.read(_PIECE):
            progress.advance(len(piece), path.name)
            yield piece


def _size(path: Path) -> int | None:
    return path.stat().st_size if path != STANDARD_INPUT and path.is_file() else None


def _find(path: Path) -> list[tuple[Path, bool]]:
    """With whether each was found in a folder."""

    def fail(error: OSError) -> None:
        raise error

    found = []
    try:
        if path == STANDARD_INPUT or not S_ISDIR(path.stat().st_mode):
            return [(path, False)]
        for folder, folders, names in os.walk(path, onerror=fail):
            folders[:] = [name for name in folders if not name.startswith(".")]
            found += [Path(folder, name) for name in names if not name.startswith(".")]
    except OSError as error:
        raise InputError(f"{error.filename}: cannot read it: {error.strerror}") from None
    if not (found := [each for each in found if each.is_file()]):
        raise InputError(f"{path}: the folder holds no files")
    return [(each, True) for each in sorted(found, key=_time_order)]


def _time_order(path: Path) -> tuple[float, bool, Path]:
    """By the time in its name, or else of its first record. A table precedes its updates."""
    if stamp := _STAMP.search(path.name):
        with suppress(ValueError):
            year, month, day, hour, minute = map(int, stamp.groups("0"))
            time = datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp()
            return time, "update" in path.name.lower(), path
    with closing(_pieces(path, Progress(None, wanted=False))) as pieces:
        source = Source(path.name, pieces)
    time, kind, _, _ = mrt.HEADER.unpack_from(source.head) if source.is_mrt else (0, 0, 0, 0)
    return time, kind >= mrt.BGP4MP, path
