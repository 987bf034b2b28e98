"""Origins as text, RFC 6811 by the book, and real routers that are told to use an export."""

import shutil
import subprocess
from contextlib import contextmanager
from ipaddress import ip_network
from unittest.mock import patch

from routeseal.lab.foreign import Link, Plan
from routeseal.lab.foreign.bird import Bird
from routeseal.lab.foreign.frr import Frr
from routeseal.schemes.protocol import Origin
from routeseal.wire.prefix import format_prefix, parse_prefix
from tests.lab.foreign.rig import PORT, Scripted, asn, eventually
from tests.needs import require
from tests.ports import free_port

ROUTER, FEEDER = 1, 2


def address(number):
    return f"127.0.232.{number}"


def origins(text):
    """Such as "10.0.0.0/22-24 AS1, 10.1.0.0/16-32 AS2"."""
    rows = (each.replace("-", " ").split() for each in text.split(",") if each)
    return [Origin(parse_prefix(p), int(longest), int(name[2:])) for p, longest, name in rows]


def validity(listed, prefix, origin):
    route = ip_network(prefix)
    covering = [
        each
        for each in listed
        if (space := ip_network(format_prefix(each.prefix))).version == route.version
        and route.subnet_of(space)
    ]
    if any(each.asn == origin and route.prefixlen <= each.max_length for each in covering):
        return "valid"
    return "invalid" if covering else "not-found"


def nested(root, depth):
    """A prefix and all within it, down to so many more bits."""
    whole = ip_network(root)
    return [str(each) for bits in range(depth + 1) for each in whole.subnets(bits)]


class FilteringBird(Bird):
    def load(self, export):
        assert export == self.export
        self._ask("configure")

    def _config(self):
        return self._filtered(f'include "{self.export}";\n', "where !routeseal_rejects()")

    def _filtered(self, preamble, rule):
        return preamble + super()._config().replace("import all", f"import {rule}; import table on")


class RtrBird(FilteringBird):
    """As BIRD's own manual sets it up for the RPKI."""

    def synced(self):
        return "Established" in self._ask("show protocols rpki1")

    def _config(self):
        host, port = self.export
        preamble = (
            "roa4 table r4; roa6 table r6;\n"
            "protocol rpki { roa4 { table r4; }; roa6 { table r6; };\n"
            f"  remote {host} port {port}; retry keep 1; }}\n"
            "filter rov {\n"
            "  if net.type = NET_IP4 then { if roa_check(r4) = ROA_INVALID then reject; }\n"
            "  else if roa_check(r6) = ROA_INVALID then reject;\n"
            "  accept;\n}\n"
        )
        return self._filtered(preamble, "filter rov")


class FilteringFrr(Frr):
    def load(self, export):
        self.vtysh("-f", export)
        self._ask("enable", "clear bgp * soft in", "clear bgp ipv6 unicast * soft in")

    def vtysh(self, *words):
        (self.folder / "vtysh.conf").touch()
        command = ["vtysh", "--vty_socket", ".", "--config_dir", ".", "-d", "bgpd", *words]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=60)
        assert done.returncode == 0 and "%" not in done.stdout + done.stderr, done
        return done.stdout

    def _after_start(self):
        super()._after_start()
        self.load(self.export)

    def _config(self):
        neighbor = f"  neighbor {address(FEEDER)}"
        uses = f"{neighbor} route-map ROUTESEAL in\n{neighbor} soft-reconfiguration inbound\n"
        return super()._config().replace(f"{neighbor} activate\n", f"{neighbor} activate\n{uses}")


@contextmanager
def fed(kind, export, folder, routes):
    """A router, which has been sent each prefix with the path behind its neighbour's AS.

    Let the last be one that passes: once it is in the table, all have been judged.
    """
    require(not kind.missing(), kind.missing())
    link = Link(address(FEEDER), PORT, asn(FEEDER), passive=True)
    router = kind(Plan(asn(ROUTER), "10.0.0.1", address(ROUTER), PORT, (link,)), folder / "router")
    router.export = export
    with (
        router,
        patch("tests.lab.foreign.rig.address", address),
        Scripted(FEEDER, ROUTER) as feeder,
    ):
        for prefix, path in routes.items():
            next_hop = "2001:db8:ffff::2" if ":" in prefix else "10.0.0.2"
            feeder.announce(prefix, next_hop, path=(asn(FEEDER), *path))
        yield router


@contextmanager
def stayrtr(file, *options):
    """With its check of the build time left on."""
    require(shutil.which("stayrtr"), "StayRTR is not installed: apt-get install stayrtr")
    eventually(file.exists, True)
    host = address(ROUTER)
    port = free_port(host)
    command = ["stayrtr", "-bind", f"{host}:{port}", "-metrics.addr", "", "-cache", file]
    with subprocess.Popen([*command, "-refresh", "1", *options]) as server:
        try:
            yield host, port
        finally:
            server.kill()


def table(router):
    return {format_prefix(route.prefix) for route in router.routes()}
