"""Each router in the same place: the feeder on iBGP, the sink on eBGP, and nothing filtered."""

import os
import socket
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from bench.feed import ASN
from routeseal.base.errors import InputError
from routeseal.lab.foreign import FOREIGN, Link, Plan
from routeseal.lab.foreign.frr import Frr

FEEDER, ROUTER, SINK = "127.0.230.1", "127.0.230.2", "127.0.230.3"
SINK_ASN = 4_200_000_230  # in none of the table's paths

Neighbors = Mapping[str, int]  # the AS at each address

_PAIR = {FEEDER: ASN, SINK: SINK_ASN}
_ROUTER_ID = "10.0.230.2"


class QuietFrr(Frr):
    """FRR would spend a third of its load time logging, for each prefix, that zebra is absent."""

    def command(self) -> list[str]:
        return [*super().command(), "--log-level", "critical"]


OTHERS = FOREIGN | {"frr": QuietFrr}
NAMES = ("routeseal", *OTHERS)


@dataclass(frozen=True)
class Running:
    pid: int
    port: int

    def cpu_seconds(self) -> float:
        """User and system time, of all threads."""
        fields = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def peak_megabytes(self) -> float:
        return self._megabytes("VmHWM:")

    def resident_megabytes(self) -> float:
        return self._megabytes("VmRSS:")

    def _megabytes(self, label: str) -> float:
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.partition(label)[2].split()[0]) * 1024 / 1e6


def require(*names: str) -> None:
    """Names every one of these routers that is missing."""
    if reasons := [reason for name in names if (reason := OTHERS[name].missing())]:
        raise InputError("; ".join(dict.fromkeys(reasons)))


def free_port(address: str) -> int:
    with socket.create_server((address, 0)) as probe:
        return int(probe.getsockname()[1])


def new_plan(neighbors: Neighbors = _PAIR) -> Plan:
    port = free_port(ROUTER)
    links = tuple(Link(address, port, asn, passive=True) for address, asn in neighbors.items())
    return Plan(ASN, _ROUTER_ID, ROUTER, port, links)


@contextmanager
def running(name: str, tables: str = "", neighbors: Neighbors = _PAIR) -> Iterator[Running]:
    """A fresh process that waits to be dialled. `tables` are added to routeseal's config."""
    plan = new_plan(neighbors)
    with (
        TemporaryDirectory(prefix="routeseal-bench-") as folder,
        OTHERS[name](plan, Path(folder))
        if name in OTHERS
        else speaker(_config(plan) + tables, Path(folder)) as process,
    ):
        yield Running(process.pid, plan.port)


@contextmanager
def speaker(text: str, folder: Path) -> Iterator[subprocess.Popen[bytes]]:
    """`routeseal run` with this config. Its log is shown if anything goes wrong."""
    config, log = folder / "router.toml", folder / "router.log"
    config.write_text(text)
    command = [sys.executable, "-m", "routeseal", "run", str(config)]
    with (
        log.open("wb") as output,
        subprocess.Popen(["setpriv", "--pdeathsig", "KILL", *command], stderr=output) as process,
    ):
        try:
            yield process
        except Exception:
            sys.stderr.write(log.read_text())
            raise
        finally:
            process.kill()


def _config(plan: Plan) -> str:
    lines = [
        f"asn = {plan.asn}",
        f'router_id = "{plan.router_id}"',
        f'listen = ["{plan.address}:{plan.port}"]',
    ]
    for link in plan.links:
        lines += ["[[neighbor]]", f'address = "{link.address}"', f"asn = {link.asn}"]
        lines += ["passive = true", 'import = "all"', 'export = "all"']
    return "\n".join(lines) + "\n"
