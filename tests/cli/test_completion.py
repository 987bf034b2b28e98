import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from routeseal.export.formats import FORMATS
from routeseal.sim.words import CLASSES
from tests.daemon.rig import routeseal


@pytest.fixture
def ask(monkeypatch, tmp_path):
    """As each shell's script does."""
    monkeypatch.chdir(tmp_path)

    def offered(shell, typed):
        words = f"routeseal {typed}"
        monkeypatch.setenv("_ROUTESEAL_COMPLETE", f"complete_{shell}")
        monkeypatch.setenv("COMP_WORDS", words.replace(" ", "\n"))
        monkeypatch.setenv("COMP_CWORD", str(words.count(" ")))
        monkeypatch.setenv("_TYPER_COMPLETE_ARGS", words)
        monkeypatch.setenv("_TYPER_COMPLETE_FISH_ACTION", "get-args")
        outcome = routeseal()
        assert (outcome.code, outcome.err) == (0, "")
        pattern = r'(?:^|\(\()"([^"]*)"' if shell == "zsh" else r"^\S+"
        return re.findall(pattern, outcome.out, re.M)

    return offered


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
@pytest.mark.parametrize(
    ("typed", "wanted"),
    [
        ("ex", "explain export"),
        ("pki as ce", "certify"),
        ("show --so", "--socket"),
        ("show n", "neighbors"),
        ("lab --scheme sbgp-s", "sbgp-sa sbgp-sas"),
        ("lab --scheme psbgp+a", "psbgp+aspa"),
        ("lab --attack s", "subprefix shorten strip squat stolen-key"),
        ("lab gau", "gauntlet"),
        ("simulate --scheme rov,a", "rov,aspa rov,all"),
        ("simulate --attack b", "best"),
        ("converge --scheme t", "tbgp"),
        ("audit ", ""),
        ("lab ", ""),
    ],
)
def test_each_shell_is_offered_commands_options_and_values(ask, shell, typed, wanted):
    assert sorted(ask(shell, typed)) == sorted(wanted.split())


def test_bash_completes_a_value_after_an_equals_sign(ask):
    assert ask("bash", "lab --scheme = gr") == ["grassroots"]
    assert ask("bash", "simulate --seed = 1 --rank =") == ["first", "second", "third"]


def test_a_bundled_name_does_not_hide_a_file(ask):
    Path("g.toml").touch()
    assert ask("bash", "lab g") == []


def test_the_lists_that_are_spelt_out_are_whole(ask):
    assert ask("bash", "export ") == list(FORMATS)
    assert sorted(ask("bash", "simulate --victim ")) == sorted(CLASSES)


def test_bash_completes_with_the_script_that_it_is_given():
    script = """
    eval "$(_ROUTESEAL_COMPLETE=source_bash routeseal)"
    COMP_WORDS=(routeseal lab --scheme gr) COMP_CWORD=3
    $(complete -p routeseal | grep -o '_routeseal\\w*') routeseal
    echo "${COMPREPLY[@]}"
    """
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    printed = subprocess.check_output(["bash", "-c", script], env=os.environ | {"PATH": path})
    assert printed == b"grassroots\n"
