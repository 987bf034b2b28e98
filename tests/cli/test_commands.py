import subprocess
import sys

import pytest

from routeseal.cli.commands import COMMANDS, load
from tests.daemon.rig import routeseal


@pytest.mark.parametrize("name", COMMANDS)
def test_the_listed_summary_is_the_first_sentence_of_the_commands_own_help(name):
    summary = COMMANDS[name].summary
    assert load(name).get_short_help_str(limit=200) == summary
    assert f" {summary}\n" in routeseal("--help").out  # and it is not cut short


@pytest.mark.parametrize(("typed", "wanted"), [("--help", set()), ("show --help", {"query"})])
def test_only_the_command_that_is_asked_for_is_imported(typed, wanted):
    script = "import atexit, sys, routeseal.cli as cli\n"
    script += "atexit.register(lambda: print(*sys.modules)); cli.main()"
    loaded = subprocess.check_output([sys.executable, "-c", script, *typed.split()], text=True)
    modules = {entry.module for entry in COMMANDS.values()}
    assert {each for each in modules if f"routeseal.cli.{each}" in loaded.split()} == wanted
    assert not {"asyncio", "numpy", "cryptography"} & set(loaded.split())
