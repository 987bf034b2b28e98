"""What every command has in common, as a shell sees it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from routeseal import __version__
from tests.daemon.rig import Registry, process, routeseal
from tests.needs import require


def test_the_command_is_installed():
    script = Path(sys.executable).with_name("routeseal")
    assert subprocess.check_output([script, "--version"], text=True) == routeseal("--version").out


def test_the_version_goes_to_stdout():
    assert routeseal("--version") == (0, f"routeseal {__version__}\n", "")


@pytest.mark.parametrize(("group", "command"), [("", "explain"), ("pki as", "assert")])
def test_a_group_without_a_command_lists_its_commands(group, command):
    code, out, err = routeseal(*group.split())
    assert (code, out) == (2, "")
    assert f"\n  {command} " in err
    assert routeseal(*group.split(), "-h") == (0, err, "")


@pytest.mark.parametrize(
    ("typed", "code", "cause"),
    [
        ("shw", 2, "Did you mean 'show'?"),
        ("show routes", 2, "--socket"),
        ("show neighbours -s gone", 2, 'did you mean "neighbors"?'),
        ("explain 10.0.0.1/8 -s gone", 2, "did you mean 10.0.0.0/8?"),
        ("announce \x1b[2J -s gone", 2, r'"\x1b[2J" is not a prefix'),
        ("run gone.toml", 2, "gone.toml: cannot read it"),
        ("config check .", 2, "Is a directory"),
        ("show routes --json -s gone", 1, "gone: cannot reach the speaker"),
        ("show routes -s file", 1, "not a socket"),
        ("pki inspect file", 2, "file: "),
        ("pki as request --asn 0 --key k -o o", 2, "--asn"),
        ("pki as request --asn 1 --key file/k -o o", 1, "file/k: cannot write it"),
        ("pki registry init --name R --key k -o o --ases 9-1", 2, "--ases"),
        ("pki registry init --name R --key k -o o --days nan", 2, "--days"),
        ("pki registry init --name R --key k -o o --days 0", 2, "--days"),
    ],
)
def test_an_error_is_two_lines_at_most_on_stderr(tmp_path, monkeypatch, typed, code, cause):
    monkeypatch.chdir(tmp_path)
    Path("file").write_text("text")
    outcome = routeseal(*typed.split())
    assert outcome[:2] == (code, "")
    assert outcome.err.startswith("error: ")
    assert cause in outcome.err
    assert len(outcome.err.splitlines()) <= 2
    assert list(Path().iterdir()) == [Path("file")]


def test_a_full_disk_is_an_error():
    require(Path("/dev/full").exists(), "needs /dev/full")
    with Path("/dev/full").open("w") as full:
        code, _, err = process("--version", stdout=full)
    assert (code, err) == (1, "error: cannot write the output: No space left on device\n")


def test_a_reader_that_has_left_is_not_worth_a_message():
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as pipe:
        assert process("--version", stdout=pipe).err == ""


def test_a_name_that_the_terminal_cannot_show_is_spelt_out(tmp_path):
    root = Registry(tmp_path).root.rename(tmp_path / "корень")
    code, out, _ = process("pki", "inspect", root, env=os.environ | {"PYTHONIOENCODING": "latin-1"})
    assert code == 0
    assert r"\u043a" in out


def test_ctrl_c_during_the_imports_is_quiet(tmp_path):
    (tmp_path / "typer.py").write_text("raise KeyboardInterrupt")
    assert process("--version", env=os.environ | {"PYTHONPATH": str(tmp_path)}) == (130, "", "")
