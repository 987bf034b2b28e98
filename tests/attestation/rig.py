"""Key generators and TBGP speakers as real processes, set up by an operator's commands."""

import json
import re
import subprocess
from contextlib import contextmanager
from pathlib import Path

from routeseal.daemon.client import ask
from tests.daemon import rig
from tests.daemon.rig import asn, eventually, neighbor, prefixes, routeseal
from tests.ports import free_port

HOST = "127.0.240.100"
VALID = [("valid", "verified")]


def pki(*words):
    outcome = routeseal("pki", *words)
    assert outcome.code == 0, outcome.err
    return outcome.out


class Generator:
    def __init__(self, folder, *options):
        self.folder, self.public = folder, folder / "generator.pem"
        self.server = HOST, free_port(HOST)
        self.endpoint = f"{HOST}:{self.server[1]}"
        self.do("init", "--name", folder.name, *options)

    def do(self, step, *words):
        return pki("generator", step, *words, "--dir", self.folder)

    def enrol(self, number, config, *options):
        identity = config.with_name("identity.pem")
        pki("router", "identity", config, "-o", identity)
        owned = (word for each in prefixes(number) for word in ("--prefix", each))
        self.do("enrol", identity, "--asn", asn(number), *owned, *options)

    def grant(self, config):
        """The offline steps, short of installing the file that they end in."""
        nonce, request, grant = (config.with_name(n) for n in ("nonce", "request", "grant"))
        self.do("nonce", "-o", nonce)
        pki("router", "request", config, nonce, "-o", request)
        self.do("release", request, "-o", grant)
        return grant

    @property
    def log(self):
        return (self.folder / "log").read_text()

    @contextmanager
    def serving(self):
        words = ["pki", "generator", "serve", "--dir", self.folder, "--listen", self.endpoint]
        with (self.folder / "log").open("w") as log:
            process = subprocess.Popen([*rig.PROGRAM, *words], stderr=log)
        try:
            eventually(lambda: "is listening" in self.log or self.log, True)
            yield self
            process.terminate()
            assert process.wait(20) == 0
        finally:
            process.kill()
            process.wait()
        assert "Traceback" not in self.log, self.log


def configure(folder, number, neighbors, *generators, online=True, security=(), **tbgp):
    """Each neighbour, a number or a table, is a customer that is sent the envelope."""
    tbgp["generators"] = [each.public for each in generators]
    tbgp["servers"] = [each.endpoint for each in generators if online]
    tables = (neighbor(n, envelope=True) if isinstance(n, int) else n for n in neighbors)
    security = {"schemes": ["tbgp"], **dict(security)}
    return rig.configure(folder, number, *tables, security=security, tbgp=tbgp)


def pair(folder, *options, chip=None, online=True):
    """A generator, and the configs of AS 1 and AS 2, enrolled. Only AS 1 may have a TPM."""
    generator = Generator(folder / "generator", *options)
    generator.do("allow")
    if chip:
        generator.do("endorse", *chip.endorsers)
    tpm = {"tpm": chip.tcti} if chip else {}
    configs = [
        configure(folder, 1, [2], generator, online=online, **tpm),
        configure(folder, 2, [1], generator, online=online),
    ]
    for number, config in enumerate(configs, 1):
        generator.enrol(number, config)
    return generator, *configs


def judges(daemon, origin, expected):
    """Waits until its verdicts on the origin's routes, of both families, are these."""
    for prefix in prefixes(origin):
        eventually(lambda prefix=prefix: daemon.verdicts(prefix, "tbgp"), expected)


def trust(daemon):
    (schemes,) = ask(daemon.socket, "trust")
    return schemes["tbgp"]


def service(daemon):
    return trust(daemon)["service"][0]


def shows_problem(daemon, text):
    eventually(lambda: text in (found := service(daemon)["problem"] or "") or found, True)


def service_pid(daemon):
    daemon.logs(" is process ")
    return int(re.findall(r" is process (\d+)", daemon.log)[-1])


def has_ended(pid):
    try:
        return "State:\tZ" in Path(f"/proc/{pid}/status").read_text()
    except (FileNotFoundError, ProcessLookupError):
        return True


def challenge(daemon, number):
    outcome = routeseal("challenge", rig.address(number), "-s", daemon.socket, "--json")
    answer = json.loads(outcome.out)
    return outcome.code, answer["status"], answer["reason"]


def contents(folder):
    return {each: each.read_bytes() for each in folder.rglob("*") if each.is_file()}
