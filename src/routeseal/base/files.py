"""Reading within a limit, and writing all or nothing."""

import fcntl
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from routeseal.base.errors import InputError, RoutesealError
from routeseal.base.unpacking import DAMAGE, unpacked_up_to

MEGABYTE = 1 << 20

Stamp = tuple[int, int, int]


def read(path: Path, limit: int = 16 * MEGABYTE) -> bytes:
    """The file's content, unpacked if it is gzip, bzip2 or xz. The limit is on either size."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    try:
        data = unpacked_up_to(data, limit + 1) if len(data) <= limit else data
    except DAMAGE as error:
        cause = "it is cut short" if isinstance(error, EOFError) else error
        raise InputError(f"{path}: the compressed data is damaged: {cause}") from None
    if len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit // MEGABYTE} MB")
    return data


def write(path: Path, data: bytes | str, *, secret: bool = False, lasting: bool = True) -> None:
    """Replace the file in one step, so that a reader sees the old content or the new."""
    draft = path.parent / f".{path.name}.{secrets.token_hex(4)}"
    try:
        if path.exists() and not (path.is_file() or path.is_dir()):  # such as /dev/null, for root
            raise RoutesealError(f"{path}: cannot write it: it is not a regular file")
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(
            draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if secret else 0o666
        )
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.write(data.encode() if isinstance(data, str) else data)
                if lasting:  # through a power cut
                    file.flush()
                    os.fsync(descriptor)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise RoutesealError(f"{path}: cannot write it: {error.strerror}") from None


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
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor = os.open(folder, os.O_RDONLY)
    except OSError as error:
        raise RoutesealError(f"{folder}: cannot use this folder: {error.strerror}") from None
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)
