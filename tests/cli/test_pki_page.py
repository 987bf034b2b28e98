"""Follows docs/pki.md: saves its files, types its commands, and expects the output shown."""

import os
import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from tests.daemon.rig import PORT, eventually, routeseal, running
from tests.needs import ROOT

ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}


def blocks():
    page = (ROOT / "docs" / "pki.md").read_text()
    page = page.replace("127.0.0.", "127.0.241.").replace("11179", str(PORT))
    return re.findall(r"^```(\w*)\n(.*?)^```$", page, re.M | re.S)


def expect(command, shown):
    """Spacing aside, and with ... for any text."""
    pattern = ".*".join(re.escape(" ".join(piece.split())) for piece in shown.split("..."))

    def look():
        printed = routeseal(*command.split()).out
        return shown if re.match(pattern, " ".join(printed.split())) else printed

    eventually(look, shown)


def test_the_page_leads_to_a_valid_route_and_through_rollover_and_revocation(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outputs = []
    with ExitStack() as stack:
        for language, text in blocks():
            if language == "toml":
                Path(text.splitlines()[0].removeprefix("# ")).write_text(text)
            elif language == "console":
                for command, shown in re.findall(r"^\$ routeseal (.*)\n([^$]*)", text, re.M):
                    expect(command, shown)
                    outputs.append(shown)
            elif configs := re.findall(r"^routeseal run (\S+) &$", text, re.M):
                stack.enter_context(running(*configs))
            else:
                subprocess.run(["sh", "-ec", text], env=ENVIRONMENT, check=True)
    assert " valid " in outputs[0]

    keys = {file: file.read_text() for file in Path().rglob("*.key")}
    assert len(keys) == 5
    for file, key in keys.items():
        assert file.stat().st_mode & 0o077 == 0
        holders = {each.parent for each in Path().rglob("*.*") if key.encode() in each.read_bytes()}
        assert holders == {file.parent}
