"""Follows a page of the manual: saves its files, types its commands, expects the output shown."""

import re
import subprocess
from contextlib import ExitStack, chdir
from pathlib import Path

from tests.daemon.rig import PORT, PROGRAM, eventually, routeseal, running
from tests.needs import ROOT

# The shell hands each `routeseal` command back to us, which spares the start of an interpreter.
_PRELUDE = r"""
exec 3>&1 4<&0 >&2 </dev/null
routeseal() { printf '%s\0' "$PWD" "$@" >&3; echo >&3; read -r done <&4; }
"""


def follow(name):
    """In the current directory. Returns the outputs shown. Blocks of `text` are only examples."""
    page = (ROOT / "docs" / name).read_text()
    page = page.replace("127.0.0.", "127.0.241.").replace("11179", str(PORT))
    outputs = []
    with ExitStack() as stack:
        for language, text in re.findall(r"^```(\w*)\n(.*?)^```$", page, re.M | re.S):
            if language == "toml":
                file = Path(text.splitlines()[0].removeprefix("# "))
                file.parent.mkdir(exist_ok=True)
                file.write_text(text)
            elif language == "console":
                for command, shown in re.findall(r"^\$ routeseal (.*)\n([^$]*)", text, re.M):
                    expect(command, shown)
                    outputs.append(shown)
            elif commands := re.findall(r"^routeseal (.*) &$", text, re.M):
                _start(stack, [each.split() for each in commands])
            elif language != "text":
                _type(text)
    return outputs


def private_keys():
    """How many there are. Each must be closed to others, and not have left its machine."""
    keys = {file: file.read_bytes() for file in Path().rglob("*.key")}
    for file, key in keys.items():
        assert file.stat().st_mode & 0o077 == 0
        holders = {each.parent for each in Path().rglob("*.*") if key in each.read_bytes()}
        assert holders == {file.parent}
    return len(keys)


def _type(script):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(["sh", "-ec", _PRELUDE + script], text=True, **pipes) as shell:
        for line in shell.stdout:
            folder, *words, _ = line.split("\0")
            with chdir(folder):
                outcome = routeseal(*words)
            assert outcome.code == 0, outcome.err
            print(file=shell.stdin, flush=True)
    assert shell.returncode == 0, script


def _start(stack, commands):
    for words in commands:
        if words[0] != "run":
            server = stack.enter_context(subprocess.Popen([*PROGRAM, *words]))
            stack.callback(server.terminate)
    stack.enter_context(running(*(words[1] for words in commands if words[0] == "run")))


def expect(command, shown):
    """Spacing aside, and with ... for any text."""
    pattern = ".*".join(re.escape(" ".join(piece.split())) for piece in shown.split("..."))

    def look():
        printed = routeseal(*command.split()).out
        return shown if re.match(pattern, " ".join(printed.split())) else printed

    eventually(look, shown)
