"""Command lines as people see them: finding them in text, and parsing them without running them."""

import re
import shlex
from functools import cache

import typer.main

from routeseal.cli.app import app
from routeseal.cli.commands import COMMANDS, load


@cache
def tree():
    """Every command and group, by its words."""

    def walk(path, command):
        yield path, command
        for name, each in getattr(command, "commands", {}).items():
            yield from walk((*path, name), each)

    found = (each for name in COMMANDS for each in walk((name,), load(name)))
    return {(): typer.main.get_command(app), **dict(found)}


def commands_in(script):
    """The words after each `routeseal` that starts a command."""
    lines = script.replace("\\\n", " ").splitlines()
    for line in (each for each in lines if re.search(r"(^|[$|] )routeseal ", each.strip())):
        lexer = shlex.shlex(line[line.index("routeseal ") :], posix=True, punctuation_chars="|&>")
        lexer.whitespace_split = True
        words = [*lexer, "|"]
        yield words[1 : next(at for at, word in enumerate(words) if word[:1] in "|&>")]


def split(words):
    """The words that name a command or a group, and the rest."""
    depth = max(at for at in range(len(words) + 1) if tuple(words[:at]) in tree())
    return tuple(words[:depth]), words[depth:]


def parse(words):
    """Raises on an unknown command or option, a missing one, or a value of the wrong type."""
    path, rest = split(words)
    command = tree()[path]
    if hasattr(command, "commands"):  # its options act as soon as they are parsed
        assert rest, f"no command: {words}"
        assert set(rest) <= {name for each in command.params for name in each.opts}, words
        return rest
    return command.make_context("routeseal", rest).params
