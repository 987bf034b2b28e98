"""What the commands share: options, and the ways to print."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from routeseal.base.errors import RoutesealError
from routeseal.base.text import printable

INVALID_ROUTES, DAMAGED_INPUT = 3, 4  # exit codes. Each error names its own

ConfigArgument = Annotated[Path, typer.Argument(metavar="FILE", help="The speaker's config.")]
Out = Annotated[Path, typer.Option("--out", "-o", metavar="FILE", help="The file to write.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


class _OutputError(RoutesealError):
    """The work is done, and only its report is lost."""


def group(summary: str, *, completion: bool = False) -> typer.Typer:
    return typer.Typer(
        help=summary,
        no_args_is_help=True,
        add_completion=completion,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


def option(
    metavar: str, text: str, *names: str, offer: Callable[..., list[str]] | None = None
) -> Any:
    """`offer` lists the values for a shell to complete."""
    return typer.Option(
        *names, metavar=metavar, help=text, show_default=False, autocompletion=offer
    )


def write(text: str, *, plain: bool = False) -> None:
    """Text that is `plain` has no colours, and is spared the search for them."""
    try:
        color = True if plain else False if os.environ.get("NO_COLOR") else None
        typer.echo(text, nl=False, color=color)
    except BrokenPipeError:  # `head` has seen enough, and typer leaves quietly
        raise
    except OSError as error:
        sys.stdout = None  # or Python would try to flush it again as it exits
        raise _OutputError(f"cannot write the output: {error.strerror}") from None


def say(lines: Iterable[str]) -> None:
    for line in lines:
        write(f"{line}\n")


def say_json(value: object) -> None:
    say([json.dumps(value)])


def wrote(out: Path, what: object) -> None:
    say([printable(f"{out}: {what}")])


@contextmanager
def noting_new(key: Path) -> Iterator[None]:
    """A mistyped path makes a fresh key, and that must not pass unseen. A failure leaves none."""
    existed = os.path.lexists(key)
    try:
        yield
    except RoutesealError as error:
        if not (existed or isinstance(error, _OutputError)):
            with suppress(OSError):
                key.unlink()
        raise
    if not existed:
        wrote(key, "new private key; keep it to yourself")


def complain(level: str, *lines: str) -> None:
    typer.echo(f"{level}: " + "\n".join(map(printable, lines)), err=True)
