"""What the commands share: options, and the ways to print."""

import json
import os
from collections.abc import Callable, Iterable
from typing import Annotated, TypeVar

import typer

from routeseal.base.errors import InputError
from routeseal.base.text import printable

T = TypeVar("T")

JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def group(summary: str) -> typer.Typer:
    return typer.Typer(
        help=summary,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


def parsed(name: str, parse: Callable[[str], T], text: str) -> T:
    try:
        return parse(text)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def say(lines: Iterable[str]) -> None:
    for line in lines:
        typer.echo(line, color=False if os.environ.get("NO_COLOR") else None)


def say_json(value: object) -> None:
    typer.echo(json.dumps(value))


def complain(level: str, text: str) -> None:
    typer.echo(f"{level}: " + "\n".join(map(printable, text.split("\n", 1))), err=True)
