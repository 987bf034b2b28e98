"""The asking end of the control socket.

A request is one line of JSON. The answer is any number of lines {"data": ...}, and then either
{"end": true} or {"error": TEXT}.
"""

import errno
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import msgspec

from routeseal.base.errors import InputError, RoutesealError

SOCKET_NAME = "control.sock"

_LONGEST_SOCKET_PATH = 100
_PATIENCE = 60.0


@contextmanager
def short_name(path: Path) -> Iterator[str]:
    """A name for the socket that fits the kernel's limit, however deep its directory lies."""
    if len(os.fsencode(path)) <= _LONGEST_SOCKET_PATH:
        yield str(path)
        return
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        yield f"/proc/self/fd/{folder}/{path.name}"
    finally:
        os.close(folder)


def ask(path: Path, command: str, **arguments: object) -> Iterator[Any]:
    try:
        with socket.socket(socket.AF_UNIX) as control:
            control.settimeout(_PATIENCE)
            if path.is_file():  # the kernel would only say that it was refused
                raise OSError(errno.ENOTSOCK, "this is a file, not a socket")
            with short_name(path / SOCKET_NAME if path.is_dir() else path) as name:
                control.connect(name)
            control.sendall(msgspec.json.encode({"command": command, **arguments}) + b"\n")
            with control.makefile("rb") as lines:
                for answer in map(msgspec.json.decode, lines):
                    if "error" in answer:
                        raise InputError(*answer["error"].split("\n"))
                    if "end" in answer:
                        return
                    yield answer["data"]
    except OSError as error:
        cause = error.strerror or "it does not answer"
        hint = "Is `routeseal run` running? Its socket is control.sock in its state_dir."
        raise RoutesealError(f"{path}: cannot reach the speaker: {cause}", hint) from None
    except (ValueError, KeyError, TypeError, msgspec.DecodeError):
        raise RoutesealError(f"{path}: the answer is cut short, or not routeseal's") from None
    raise RoutesealError(f"{path}: the speaker hung up before it had answered")
