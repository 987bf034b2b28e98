"""The tree of commands, and how their errors reach the user."""

import io
import sys
from typing import Annotated

import typer

from routeseal import __version__
from routeseal.base.errors import RoutesealError
from routeseal.cli import (
    audit,
    churn,
    config,
    converge,
    decode,
    export,
    lab,
    monitor,
    pki,
    query,
    run,
    simulate,
)
from routeseal.cli.common import complain, group, say

app = group("A BGP speaker that signs and verifies routes. To see it work, try `routeseal lab`.")
app.command()(lab.lab)
app.command()(run.run)
for command in (
    query.show,
    query.explain,
    query.announce,
    query.withdraw,
    query.reload,
    query.challenge,
):
    app.command()(command)
app.command()(export.export)
app.command(epilog=decode.EXAMPLES)(decode.decode)
app.command(epilog=audit.EXAMPLES)(audit.audit)
app.command(epilog=monitor.EXAMPLE)(monitor.monitor)
app.command(epilog=churn.EXAMPLE)(churn.churn)
app.command(epilog=simulate.EXAMPLES)(simulate.simulate)
app.command(epilog=converge.EXAMPLES)(converge.converge)
app.add_typer(config.app, name="config")
app.add_typer(pki.app, name="pki")


def _print_version(asked: bool) -> None:
    if asked:
        say([f"routeseal {__version__}"])
        raise typer.Exit


@app.callback()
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
        complain("error", str(error))
        sys.exit(error.exit_code)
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
        complain("error", f"{message}\nTry `{context.command_path} --help`.")
