"""`routeseal decode`. See docs/decode.md."""

import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from routeseal.base.errors import choose, parsed
from routeseal.cli.common import DAMAGED_INPUT, complain, write
from routeseal.cli.completion import among


def decode(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="MRT files, packed or not; folders; or - for stdin."
        ),
    ],
    format_name: Annotated[
        str,
        typer.Option(
            "--format",
            metavar="text|jsonl|bgpdump",
            help="bgpdump is as with its -m.",
            autocompletion=among("text", "jsonl", "bgpdump"),
        ),
    ] = "text",
) -> None:
    """Print the routes and state changes in MRT files."""
    from routeseal.audit.dump import entries_of
    from routeseal.audit.inputs import Inputs
    from routeseal.report import decode, decode_bgpdump

    formats = {"text": decode.text, "jsonl": decode.jsonl, "bgpdump": decode_bgpdump.render}
    render = formats[parsed("--format", lambda word: choose(word, formats, "format"), format_name)]
    # A bar would be drawn across the routes, if they went to the terminal too.
    inputs = Inputs(files, progress=bool(sys.stdout) and not sys.stdout.isatty())
    with closing(entries_of(inputs)) as windows:
        for entries in windows:
            write(render(entries), plain=True)
    for warning in inputs.warnings:
        complain("warning", warning)
    if inputs.damaged:
        raise typer.Exit(DAMAGED_INPUT)
