"""Every command. Only the one that is asked for is imported, so `--help` imports none."""

import sys
from importlib import import_module
from typing import Any, NamedTuple

import typer
from typer.core import TyperCommand, TyperGroup

from routeseal.cli.common import group
from routeseal.cli.examples import examples_of


class Entry(NamedTuple):
    module: str  # it has a function of the command's name, or a group `app`
    summary: str  # the first sentence of the command's own help, as a test insists


COMMANDS = {
    "lab": Entry("lab", "Attack a network of real routers, and see who is fooled."),
    "run": Entry("run", "Run a BGP speaker until SIGTERM or Ctrl-C."),
    "show": Entry("query", "List a running speaker's neighbours, routes or trust objects."),
    "explain": Entry("query", "Show a prefix's routes, their checks, and why the best won."),
    "announce": Entry("query", "Originate a prefix, until it is withdrawn or the speaker stops."),
    "withdraw": Entry("query", "Stop originating a prefix."),
    "reload": Entry("query", "Have a speaker read its config again."),
    "challenge": Entry("query", "Have a neighbour prove what software it runs."),
    "export": Entry("export", "Write the accepted origins for routers that run no scheme."),
    "decode": Entry("decode", "Print the routes and state changes in MRT files."),
    "audit": Entry("audit", "Find the bad routes in dumps, tables and lists."),
    "monitor": Entry("monitor", "Check the routes that routers send by BMP, and raise alerts."),
    "churn": Entry("churn", "Count the psBGP certificates and assertions that change."),
    "simulate": Entry("simulate", "Attack the whole Internet, and see what a scheme buys."),
    "converge": Entry("converge", "Restart a router, and time how long routing takes to settle."),
    "config": Entry("config", "Work with a speaker's or a monitor's config."),
    "pki": Entry("pki", "Make keys, certificates and signed lists, role by role."),
}


class LazyGroup(TyperGroup):
    """Lists and completes names from stand-ins, and swaps in the command that is named."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        for name, entry in COMMANDS.items():
            self.add_command(TyperCommand(name, help=entry.summary))
        self.epilog = examples_of("", COMMANDS)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] in COMMANDS:
            self.add_command(load(args[0]))
        return super().resolve_command(ctx, args)


def load(name: str) -> Any:
    module, parent = import_module(f"routeseal.cli.{COMMANDS[name].module}"), group("")
    if hasattr(module, "app"):
        parent.add_typer(module.app, name=name)
    else:
        parent.command()(getattr(module, name))
    command = typer.main.get_group(parent).commands[name]
    _finish_help(command, name)
    return command


def _finish_help(command: Any, path: str) -> None:
    below = getattr(command, "commands", {})
    command.epilog = examples_of(path, below)
    for name, each in below.items():
        each.short_help = each.get_short_help_str(limit=sys.maxsize)  # wrapped, and not cut short
        _finish_help(each, f"{path} {name}")
