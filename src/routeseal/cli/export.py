"""`routeseal export`. See docs/export.md."""

from __future__ import annotations

import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from routeseal.base.errors import InputError, RoutesealError, choose, parsed
from routeseal.base.folders import files_below
from routeseal.base.text import count
from routeseal.cli.common import complain, write, wrote
from routeseal.cli.completion import among
from routeseal.daemon.client import ask
from routeseal.wire.prefix import parse_prefix

if TYPE_CHECKING:
    from routeseal.schemes.protocol import Origin


def export(
    kind: Annotated[
        str,
        typer.Argument(
            metavar="vrps|slurm|bird|frr",
            help="The format.",
            autocompletion=among("vrps", "slurm", "bird", "frr"),
        ),
    ],
    socket: Annotated[
        Path | None,
        typer.Option("--socket", "-s", metavar="SOCKET", help="Ask this running speaker."),
    ] = None,
    trust: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Read this directory, and trust the roots in it."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="FILE", help="The file to replace. Default: stdout."),
    ] = None,
) -> None:
    """Write the accepted origins for routers that run no scheme."""
    from routeseal.daemon.exporter import replace_text, replaced_text
    from routeseal.export.formats import FORMATS
    from routeseal.export.merge import merge

    render = FORMATS[parsed("export", lambda word: choose(word, FORMATS, "format"), kind)]
    old = replaced_text(out) if out else ""
    if socket and not trust:
        origins = merge(_of_speaker(socket))
    elif trust and not socket:
        origins = merge(_of_directory(trust, out))
    else:
        raise InputError("export: give either -s SOCKET or --trust DIR")
    new = render(origins, time.time(), old)
    if out is None:
        write(new)
    elif new == old:
        wrote(out, f"{count(len(origins), 'origin')}, unchanged")
    else:
        replace_text(out, new)
        wrote(out, count(len(origins), "origin"))


def _of_speaker(socket: Path) -> list[list[Origin]]:
    from routeseal.schemes.protocol import Origin
    from routeseal.schemes.verdict import NEVER

    lists: dict[str, list[Origin]] = {}
    for scheme, rows in ask(socket, "origins"):
        lists.setdefault(scheme, []).extend(
            Origin(parse_prefix(prefix), int(longest), int(asn), expires or NEVER)
            for prefix, longest, asn, expires in rows
        )
    if not any(lists.values()):
        raise RoutesealError(f"{socket}: the speaker accepts no origin yet, so nothing is written")
    return list(lists.values())


def _of_directory(folder: Path, out: Path | None) -> list[list[Origin]]:
    from routeseal.base import files
    from routeseal.schemes.registry import SCHEMES

    if files.stamp(folder) is None:
        raise InputError(f"{folder}: there is no such directory")
    found, ours = {}, out and files.stamp(out)
    for file in files_below(folder):
        try:
            if files.stamp(file) != ours:
                found[file] = _readable(file, files.read(file))
        except InputError as error:
            complain("warning", f"skipped {error}")
    now = time.time()
    readers = dict.fromkeys(entry.origins_in for entry in SCHEMES.values())  # a family shares one
    lists = [origins_in(found, now) for origins_in in readers if origins_in]
    if not any(lists):
        raise InputError(
            f"{folder}: it yields no origin, so nothing is written\n"
            "It needs psBGP's root, certificates and live PALs that endorse each other, "
            "unexpired files from `routeseal pki prefix authorize`, "
            "or a holder's or an entity's root and live attestations below it."
        )
    return lists


def _readable(file: Path, data: bytes) -> bytes:
    """Raises the first scheme's complaint if none can read it, and it is no holder's."""
    from routeseal.schemes.registry import SCHEMES
    from routeseal.trust.holders import objects as holder_files

    if holder_files.is_ours(data):
        holder_files.decode_file(file, data)
    first, *others = (entry.decode_file for entry in SCHEMES.values() if entry.decode_file)
    for decode in others:
        with suppress(InputError):
            decode(file, data)
            return data
    first(file, data)
    return data
