"""The commands that talk to a running speaker."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from routeseal.base.errors import choose, parsed
from routeseal.base.text import printable
from routeseal.cli.common import JsonOption, complain, say, say_json, write
from routeseal.cli.completion import among
from routeseal.daemon.client import ask
from routeseal.report import speaker as report
from routeseal.report.terminal import paint
from routeseal.wire.fields import parse_address
from routeseal.wire.prefix import format_prefix, parse_prefix

_LISTS = ("neighbors", "routes", "trust")

SocketOption = Annotated[
    Path,
    typer.Option(
        "--socket", "-s", metavar="SOCKET", help="The speaker's state_dir, or control.sock in it."
    ),
]
PrefixArgument = Annotated[str, typer.Argument(metavar="PREFIX", help="Such as 203.0.113.0/24.")]


def _checked(prefix: str) -> str:
    return format_prefix(parsed("PREFIX", parse_prefix, prefix))


def show(
    what: Annotated[
        str,
        typer.Argument(
            metavar="neighbors|routes|trust", help="What to list.", autocompletion=among(*_LISTS)
        ),
    ],
    socket: SocketOption,
    prefix: Annotated[
        str | None, typer.Argument(metavar="PREFIX", help="Only what concerns this prefix.")
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="Rejected routes too.")] = False,
    as_json: JsonOption = False,
) -> None:
    """List a running speaker's neighbours, routes or trust objects."""
    what = parsed("show", lambda word: choose(word, _LISTS, "list"), what)
    prefix = None if prefix is None else _checked(prefix)
    answers = ask(socket, what, prefix=prefix, rejected_too=everything)
    if what == "routes" and as_json:
        _stream_routes(answers)
    elif what == "routes":
        say(report.routes(answers, rejected_too=everything))
    else:
        (answer,) = answers
        if as_json:
            say_json({what: answer})
        else:
            say(report.neighbors(answer) if what == "neighbors" else report.trust(answer))


def _stream_routes(batches: Iterable[report.Listing]) -> None:
    """A full table is too large to hold twice. Nothing is printed before the speaker answers."""
    opening = lead = '{"routes": ['
    for views, rows in batches:
        if rows:
            ends = [json.dumps(view)[1:] for view in views]
            text = ", ".join([f'{{"prefix": "{prefix}", {ends[at]}' for prefix, at in rows])
            write(lead + text, plain=True)
            lead = ", "
    say([opening + "]}" if lead == opening else "]}"])


def explain(
    prefix: Annotated[
        str, typer.Argument(metavar="PREFIX", help="Such as 203.0.113.0/24, or an address in it.")
    ],
    socket: SocketOption,
    as_json: JsonOption = False,
) -> None:
    """Show a prefix's routes, their checks, and why the best won."""
    is_address = "/" not in prefix
    if is_address:
        address = parsed("PREFIX", parse_address, prefix)
        prefix = f"{address}/{address.max_prefixlen}"
    (view,) = ask(socket, "explain", prefix=_checked(prefix))
    if is_address and view["traffic_follows"] not in (None, view["prefix"]):
        (view,) = ask(socket, "explain", prefix=view["traffic_follows"])
    if as_json:
        say_json(view)
    else:
        say(report.explanation(view))


def announce(prefix: PrefixArgument, socket: SocketOption, as_json: JsonOption = False) -> None:
    """Originate a prefix, until it is withdrawn or the speaker stops."""
    _originate("announce", prefix, socket, as_json, ("was announced already", "is announced"))


def withdraw(prefix: PrefixArgument, socket: SocketOption, as_json: JsonOption = False) -> None:
    """Stop originating a prefix."""
    _originate("withdraw", prefix, socket, as_json, ("was not announced", "is withdrawn"))


def reload(socket: SocketOption, as_json: JsonOption = False) -> None:
    """Have a speaker read its config again. If that is bad, the old one stays."""
    (answer,) = ask(socket, "reload")
    for warning in answer["warnings"]:
        complain("warning", warning)
    if as_json:
        say_json(answer)
    else:
        say(["The new config is running."])


def challenge(
    neighbor: Annotated[str, typer.Argument(metavar="ADDRESS", help="The neighbour's.")],
    socket: SocketOption,
    as_json: JsonOption = False,
) -> None:
    """Have a neighbour prove what software it runs. Exits with 1 unless it does."""
    (answer,) = ask(socket, "challenge", neighbor=neighbor)
    if as_json:
        say_json(answer)
    else:
        say([f"{paint(answer['status'])} ({answer['reason']}). {printable(answer['detail'])}"])
    raise typer.Exit(0 if answer["status"] == "valid" else 1)


def _originate(
    command: str, prefix: str, socket: Path, as_json: bool, outcomes: tuple[str, str]
) -> None:
    (answer,) = ask(socket, command, prefix=_checked(prefix))
    for warning in answer["warnings"]:
        complain("warning", warning)
    if as_json:
        say_json(answer)
    else:
        say([f"{answer['prefix']} {outcomes[answer['changed']]}"])
