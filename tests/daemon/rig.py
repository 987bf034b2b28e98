"""Numbered speakers as real processes on loopback, and the commands that an operator types."""

import http.client
import io
import json
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager, redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import pytest
import typer.main
from prometheus_client.parser import text_string_to_metric_families

from routeseal.cli import main
from routeseal.daemon.client import ask
from tests.lab.foreign.rig import eventually
from tests.ports import free_port

PROGRAM = [sys.executable, "-m", "routeseal"]
PORT = free_port("127.0.240.1")


def address(number):
    return f"127.0.240.{number}"


def asn(number):
    return 64500 + number


def prefixes(number):
    return [f"10.{number}.0.0/16", f"2001:db8:{number}::/48"]


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


# To build the tree of commands takes longer than to run most of them.
_built_once = cache(typer.main.get_command)


def routeseal(*words):
    """Runs a command in this process, which spares the start of an interpreter."""
    with (
        patch.object(sys, "argv", ["routeseal", *map(str, words)]),
        patch.object(typer.main, "get_command", _built_once),
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()) as err,
        pytest.raises(SystemExit) as exited,
    ):
        main()
    return Outcome(exited.value.code or 0, out.getvalue(), err.getvalue())


def process(*words, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    done = subprocess.run([*PROGRAM, *map(str, words)], text=True, timeout=60, **options)
    return Outcome(done.returncode, done.stdout, done.stderr)


def scrape(port, as_text=False):
    """Each number, by its metric's short name and the values of its labels."""
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=20)) as server:
        server.request("GET", "/metrics")
        text = server.getresponse().read().decode()
    order = ["neighbor", "asn", "scheme", "status", "reason"]
    numbers = {}
    for family in text_string_to_metric_families(text):
        for name, labels, number, *_ in family.samples:
            known = [labels.pop(each) for each in order if each in labels]
            numbers[name.removeprefix("routeseal_"), *known, *labels.values()] = number
    return text if as_text else numbers


def toml(table):
    return "".join(f"{key} = {_inline(value)}\n" for key, value in table.items())


def _inline(value):
    if isinstance(value, dict):
        return "{" + ", ".join(toml(value).splitlines()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return json.dumps(value, default=str)


def neighbor(number, role="customer", **keys):
    where = {"address": address(number), "port": PORT, "asn": asn(number)}
    return {**where, "role": role, "connect_retry": 1, **keys}


def configure(folder, number, *neighbors, **keys):
    """Writes the config of a speaker that originates its two prefixes."""
    config = {
        "asn": asn(number),
        "router_id": f"10.0.0.{number}",
        "listen": [f"{address(number)}:{PORT}"],
        "originate": prefixes(number),
        "neighbor": list(neighbors),
    }
    path = folder / f"as{number}" / "router.toml"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(toml(config | keys))
    return path


class Daemon:
    def __init__(self, config, program=PROGRAM):
        self.socket = config.parent / "state" / "control.sock"
        self._out, self._err = config.with_name("stdout"), config.with_name("stderr")
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = subprocess.Popen([*program, "run", config], stdout=out, stderr=err)

    @property
    def log(self):
        return self._err.read_text()

    def logs(self, text):
        eventually(lambda: text if text in self.log else self.log, text)

    def close(self):
        self.process.terminate()
        try:
            self.process.wait(20)
        finally:
            self.process.kill()
        assert self._out.read_text() == ""
        assert "Traceback" not in self.log, self.log

    def neighbor(self, where):
        (views,) = ask(self.socket, "neighbors")
        return next(each for each in views if each["address"] == where)

    def state(self, number):
        return self.neighbor(address(number))["state"]

    def routes(self, prefix=None):
        batches = ask(self.socket, "routes", prefix=prefix)
        return [{"prefix": shown, **views[at]} for views, rows in batches for shown, at in rows]

    def path(self, prefix):
        """The best path, in the rig's numbers."""
        paths = (route["path"] for route in self.routes(prefix) if route["best"])
        return next(([each - asn(0) for each in path] for path in paths), None)

    def explain(self, prefix):
        (view,) = ask(self.socket, "explain", prefix=prefix)
        return view

    def verdicts(self, prefix, scheme="psbgp"):
        """Of every route to the prefix, accepted or not."""
        found = (route["verdicts"].get(scheme) for route in self.explain(prefix)["routes"])
        return [(each["status"], each["reason"]) for each in found if each]

    def trust(self):
        (schemes,) = ask(self.socket, "trust")
        return schemes["psbgp"]

    def tell(self, command, prefix):
        assert routeseal(command, prefix, "-s", self.socket).code == 0


@contextmanager
def running(*configs):
    with ExitStack() as stack:
        daemons = []
        for config in configs:
            daemons.append(Daemon(Path(config)))
            stack.callback(daemons[-1].close)
        for daemon in daemons:
            daemon.logs("is listening")
        yield daemons


class Registry:
    """A root, and each AS's keys, made by the `pki` commands in the folders of `configure`."""

    def __init__(self, folder):
        self.folder, self.root = folder, folder / "root.crt"
        self._signing = ["--key", folder / "root.key", "--cert", self.root]
        _pki("registry", "init", "--name", "Test", "--key", folder / "root.key", "-o", self.root)

    def trust(self, number):
        """The directory that this AS's speaker watches."""
        return self.folder / f"as{number}" / "trust"

    def enrol(self, number, *neighbors):
        """Returns the config keys that turn psBGP on."""
        home, trust, of = self.trust(number).parent, self.trust(number), ["--asn", asn(number)]
        request = home / "request"
        _pki("as", "request", *of, "--key", home / "as.key", "-o", request)
        _pki("registry", "certify", request, *of, *self._signing, "-o", trust / f"{number}.as")
        _pki("speaker", "request", *of, "--key", home / "speaker.key", "-o", request)
        self._as(number, "certify", request, trust / f"{number}.speaker")
        own, *others = ({"asn": asn(n), "prefixes": prefixes(n)} for n in (number, *neighbors))
        (home / "prefixes.toml").write_text(toml({**own, "neighbor": others}))
        self._as(number, "assert", home / "prefixes.toml", trust / f"{number}.pal")
        psbgp = {"roots": [self.root], "directory": "trust", "key": "speaker.key"}
        return {"security": {"schemes": ["psbgp"]}, "psbgp": psbgp}

    def share(self, number, to):
        for file in self.trust(number).glob(f"{number}.*"):
            (self.trust(to) / file.name).write_bytes(file.read_bytes())

    def revoke_speaker(self, number, out):
        self._as(number, "revoke", self.trust(number) / f"{number}.speaker", out)

    def _as(self, number, step, subject, out):
        trust = self.trust(number)
        signing = ["--key", trust.parent / "as.key", "--cert", trust / f"{number}.as"]
        _pki("as", step, subject, *signing, "-o", out)


def _pki(*words):
    outcome = routeseal("pki", *words)
    assert outcome.code == 0, outcome.err
