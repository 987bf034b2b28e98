"""Reading within a limit, and writing all or nothing."""

import fcntl
import os
import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from routeseal.base.errors import InputError, RoutesealError
from routeseal.base.unpacking import DAMAGE, OverLimitError, unpacked_up_to

MEGABYTE = 1 << 20
LARGEST = 16 * MEGABYTE  # for a kind of file that has no limit of its own

Stamp = tuple[int, int, int]

_DRAFT = ".routeseal-{}.draft"


def read(path: Path, limit: int = LARGEST) -> bytes:
    """The file's content, unpacked if it is gzip, bzip2 or xz. The limit is on either size."""
    try:
        with path.open("rb") as file:
            data = _read_up_to(file, limit)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    try:
        data = data and unpacked_up_to(data, limit + 1)
    except OverLimitError as error:
        raise InputError(f"{path}: {error}") from None
    except DAMAGE as error:
        cause = "it is cut short" if isinstance(error, EOFError) else error
        raise InputError(f"{path}: the compressed data is damaged: {cause}") from None
    if data is None or len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit // MEGABYTE} MB")
    return data


def _read_up_to(file: BinaryIO, limit: int) -> bytes | None:
    """None if it holds more. A read reserves all that it asks for, and a pipe tells no size."""
    pieces, size, wanted = list[bytes](), 0, os.fstat(file.fileno()).st_size
    while size + wanted <= limit:
        if not (piece := file.read(wanted or MEGABYTE)):
            return b"".join(pieces)
        pieces.append(piece)
        size, wanted = size + len(piece), 0
    return None


def write(path: Path, data: bytes | str, *, secret: bool = False, lasting: bool = True) -> None:
    """Replace the file in one step, so that a reader sees the old content or the new.

    Whatever the umask, no other user may change what this makes, or read it if it is `secret`.
    If it is `lasting`, it outlives a power cut.
    """
    try:
        if path.exists() and not (path.is_file() or path.is_dir()):  # such as /dev/null, for root
            raise RoutesealError(f"{path}: cannot write it: it is not a regular file")
        _make_folder(path.parent, private=secret, lasting=lasting)
        if lasting:
            _sweep_drafts(path.parent)
        draft = path.parent / _DRAFT.format(secrets.token_hex(8))
        descriptor = os.open(
            draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if secret else 0o644
        )
        try:
            with os.fdopen(descriptor, "wb") as file:
                with suppress(OSError):  # where there are no locks, nothing is swept either
                    fcntl.flock(file, fcntl.LOCK_EX)
                file.write(data.encode() if isinstance(data, str) else data)
                file.flush()
                if lasting:
                    os.fsync(descriptor)
                draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        if lasting:
            _sync(path.parent)
    except OSError as error:
        raise RoutesealError(f"{path}: cannot write it: {error.strerror}") from None


def _make_folder(folder: Path, *, private: bool, lasting: bool = True) -> None:
    if not folder.exists():
        _make_folder(folder.parent, private=False, lasting=lasting)
        folder.mkdir(0o700 if private else 0o755, exist_ok=True)
        if lasting:
            _sync(folder.parent)


def _sync(folder: Path) -> None:
    """Makes its names last. The work is done, so a folder that does not allow this is no error."""
    with suppress(OSError), _opened(folder, os.O_RDONLY) as descriptor:
        os.fsync(descriptor)


def _sweep_drafts(folder: Path) -> None:
    """Those of writers that were killed. A live one locks its draft before the first byte."""
    flags = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK
    for draft in folder.glob(_DRAFT.format("*")):
        with suppress(OSError), _opened(draft, flags) as descriptor:
            if os.fstat(descriptor).st_size:
                fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
                draft.unlink()


@contextmanager
def _opened(path: Path, flags: int) -> Iterator[int]:
    descriptor = os.open(path, flags, 0o600)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


@contextmanager
def all_or_none(*paths: Path) -> Iterator[None]:
    """After a failure, those of these files that are new go again, and so do their new folders."""
    wanted = set(paths)
    new = [each for each in wanted.union(*(p.parents for p in paths)) if not os.path.lexists(each)]
    try:
        yield
    except BaseException:
        for each in sorted(new, reverse=True):  # a folder after its content
            with suppress(OSError):
                each.unlink() if each in wanted else each.rmdir()
        raise


def followed(path: Path) -> Path:
    """What a symbolic link leads to, since `write` would replace the link itself."""
    return Path(os.path.realpath(path)) if path.is_symlink() else path


def stamp(path: Path) -> Stamp | None:
    """Differs after any change to the file. None if there is no such file."""
    try:
        return stamp_of(path.stat())
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None


def modified(path: Path) -> float:
    try:
        return path.stat().st_mtime
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None


def stamp_of(facts: os.stat_result) -> Stamp:
    return facts.st_ino, facts.st_size, facts.st_ctime_ns


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Waits for any other process that holds the folder. A missing one is made, private."""
    with ExitStack() as stack:
        try:
            _make_folder(folder, private=True)
            descriptor = stack.enter_context(_opened(folder, os.O_RDONLY | os.O_DIRECTORY))
        except OSError as error:
            raise RoutesealError(f"{folder}: cannot use this folder: {error.strerror}") from None
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


@contextmanager
def claimed(lock: Path, *, unusable: str, taken: str) -> Iterator[None]:
    """Holds a lock file that no other user can open, or raises one of these errors at once."""
    with ExitStack() as stack:
        try:
            _make_folder(lock.parent, private=True)
            descriptor = stack.enter_context(_opened(lock, os.O_WRONLY | os.O_CREAT))
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise RoutesealError(taken) from None
        except OSError as error:
            raise RoutesealError(f"{unusable}: {error.strerror}") from None
        yield
