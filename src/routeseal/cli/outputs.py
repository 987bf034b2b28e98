"""The files that a command is told to write."""

import os
from collections.abc import Mapping
from pathlib import Path

from routeseal.base import files
from routeseal.base.errors import InputError, RoutesealError
from routeseal.base.text import decode

Openings = Mapping[str, str | tuple[str, ...]]  # how each flag's kind of file begins, in lower case


def check_outputs(outputs: dict[str, Path | None], inputs: list[Path], openings: Openings) -> None:
    """Before the work: each is new, or replaces one of its own kind that nothing here reads."""
    read = {Path(os.path.realpath(each)) for each in inputs}
    written: dict[Path, str] = {}
    for flag, path in outputs.items():
        if path is None:
            continue
        real = Path(os.path.realpath(path))
        if real in read:
            raise InputError(f"{flag} {path}: it is an input; choose another name")
        if flag == "--csv" and files.stamp(path) and not read.isdisjoint(real.parents):
            raise InputError(f"{flag} {path}: it is an input, since its folder is read")
        if written.setdefault(real, flag) != flag:
            raise InputError(f"{flag} {path}: {written[real]} names it too")
        if str(path) == "-":
            raise InputError(f"{flag} needs a file's name; --json writes to standard output")
        folder = next(each for each in real.parents if os.path.lexists(each))
        if not (folder.is_dir() and os.access(folder, os.W_OK)):
            raise RoutesealError(f"{flag} {path}: cannot write in {folder}")
        if flag in openings and files.stamp(path) and not _may_replace(path, openings[flag]):
            raise InputError(f"{flag} {path}: it exists and is no such report; choose another name")


def _may_replace(path: Path, opening: str | tuple[str, ...]) -> bool:
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            start = decode(file.read(4096))
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    return not start.strip() or start.lower().startswith(opening)
