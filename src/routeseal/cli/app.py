"""The tree of commands, and how their errors reach the user."""

import io
import sys
from typing import Annotated

import typer

from routeseal.base.errors import RoutesealError
from routeseal.base.version import __version__
from routeseal.cli.commands import LazyGroup
from routeseal.cli.common import complain, group, say

app = group(
    "A BGP speaker that signs and verifies routes. To see it work, try `routeseal lab`.",
    completion=True,
)


def _print_version(asked: bool) -> None:
    if asked:
        say([f"routeseal {__version__}"])
        raise typer.Exit


@app.callback(cls=LazyGroup)
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass


def dispatch() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may be in a script that the locale lacks
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        sys.exit(app(prog_name="routeseal", standalone_mode=False))
    except RoutesealError as error:
        complain("error", *str(error).split("\n"))
        sys.exit(error.exit_code)
    except MemoryError:
        complain("error", "out of memory: the input is too large for what this process may use")
        sys.exit(RoutesealError.exit_code)
    except typer.TyperException as error:
        _explain_usage(error)
        sys.exit(error.exit_code)
    except typer.Abort:
        raise KeyboardInterrupt from None


def _explain_usage(error: typer.TyperException) -> None:
    context, message = getattr(error, "ctx", None), error.format_message()
    if context is None:
        complain("error", message)
    elif message == context.get_help():  # a group was named without a command
        typer.echo(message, err=True)
    else:
        complain("error", message, f"Try `{context.command_path} --help`.")
