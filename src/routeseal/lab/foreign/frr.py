"""FRR's bgpd, alone: without zebra it cannot touch the kernel's routes."""

import json
import shutil
from contextlib import suppress
from pathlib import Path

from routeseal.lab.foreign.plan import LOCAL_PREF, Link
from routeseal.lab.foreign.process import ForeignRouter, Learned, family_name, find, parse_path
from routeseal.wire.prefix import Prefix, format_prefix, parse_prefix

_CRASH_LOGS = Path("/var/tmp/frr")  # compiled in
_FOR_EVERYONE, _FOR_CUSTOMERS = 1, 2  # route tags, which never leave the router


class Frr(ForeignRouter):
    title = "FRR"
    package = "frr"
    programs = ("bgpd",)
    config_name = "bgpd.conf"
    socket_name = "bgpd.vty"

    def command(self) -> list[str]:
        return [
            *(find("bgpd") or "bgpd", "-f", self.config_name, "--no_zebra", "--skip_runas"),
            *("-l", self.plan.address, "-p", str(self.plan.port), "--vty_port", "0"),
            *("--vty_socket", ".", "-i", "bgpd.pid", "--log", "stdout", "--limit-fds", "4096"),
            *("--socket", "no-zebra"),  # even with --no_zebra, it looks for the system's
        ]

    def routes(self) -> list[Learned]:
        found = []
        for family in self.plan.next_hops:
            table = json.loads(self._ask(f"show bgp {family} unicast json"))
            for shown, routes in table.get("routes", {}).items():
                prefix = parse_prefix(shown)
                for route in routes:
                    neighbor = None if route["peerId"] == "(unspec)" else route["peerId"]
                    path = parse_path(route["path"])
                    found.append(Learned(prefix, path, neighbor, bool(route.get("bestpath"))))
        return found

    def _states(self) -> dict[str, str]:
        peers = json.loads(self._ask("show bgp ipv4 unicast summary json")).get("peers", {})
        return {address: peer["state"] for address, peer in peers.items()}

    def _originate(self, prefix: Prefix, wanted: bool) -> None:
        self._ask(
            "enable",
            "configure terminal",
            f"router bgp {self.plan.asn}",
            f"address-family {family_name(prefix)} unicast",
            _network(prefix) if wanted else f"no {_network(prefix)}",
        )

    def _after_start(self) -> None:
        self._tidy(self.pid)  # now, since nobody is left to do it if we are killed

    def _tidy(self, pid: int) -> None:
        shutil.rmtree(_CRASH_LOGS / f"bgpd.{pid}", ignore_errors=True)
        with suppress(OSError):
            _CRASH_LOGS.rmdir()

    def _ask(self, *commands: str) -> str:
        # An answer ends with three zero bytes and a status.
        answers = self._converse([f"{each}\0" for each in commands], rb"\0\0\0(?s:.)")
        for command, answer in zip(commands, answers, strict=True):
            if not answer.endswith("\0"):
                raise self._error(f'refused "{command}": {answer[:-4]}')
        return answers[-1][:-4]

    def _config(self) -> str:
        plan = self.plan
        # Or five seconds after it has read its route maps, it exports its whole table again.
        lines = ["bgp route-map delay-timer 0"]
        lines += ["route-map own permit 1", f" set tag {_FOR_EVERYONE}"]
        for role, preference in LOCAL_PREF.items():
            lines += [f"route-map from-{role} permit 1", f" set local-preference {preference}"]
            tag = _FOR_EVERYONE if role == "customer" else _FOR_CUSTOMERS
            lines += [" set metric 0", f" set tag {tag}"]
        # Neighbours that share a route map share the work of building updates.
        for link in {_export_name(link): link for link in plan.links}.values():
            for family, next_hop in plan.next_hops.items():
                kind = "ip next-hop" if family == "ipv4" else "ipv6 next-hop global"
                lines.append(f"route-map {_export_name(link)}-{family} permit 1")
                lines.append(f" set {kind} {next_hop}")
                if not link.gets_transit:
                    lines.append(f" match tag {_FOR_EVERYONE}")
                if link.prepend:
                    lines.append(" set as-path prepend" + f" {plan.asn}" * link.prepend)
        lines += [
            f"router bgp {plan.asn}",
            f" bgp router-id {plan.router_id}",
            " bgp bestpath compare-routerid",
            " bgp allow-martian-nexthop",
            " no bgp ebgp-requires-policy",
            " no bgp network import-check",
            " coalesce-time 0",
        ]
        for link in plan.links:
            lines += [f" neighbor {link.address} {setting}" for setting in self._settings(link)]
        for family in plan.next_hops:
            lines += [f" address-family {family} unicast", "  maximum-paths 1"]
            lines += [f"  {_network(own)}" for own in plan.originate if family_name(own) == family]
            for link in plan.links:
                neighbor = f"  neighbor {link.address}"
                lines.append(f"{neighbor} activate")
                lines.append(f"{neighbor} route-map {_export_name(link)}-{family} out")
                if link.role:
                    lines.append(f"{neighbor} route-map from-{link.role} in")
            lines.append(" exit-address-family")
        return "\n".join(lines) + "\n"

    def _settings(self, link: Link) -> list[str]:
        settings = [f"remote-as {link.asn}", f"port {link.port}"]
        settings += [f"update-source {self.plan.address}", "disable-connected-check"]
        settings += ["timers connect 1", "advertisement-interval 0"]
        if link.passive:
            settings.append("passive")
        if link.local_role:
            settings.append(f"local-role {link.local_role}")
        if link.password:
            settings.append(f"password {link.password}")
        return settings


def _network(prefix: Prefix) -> str:
    return f"network {format_prefix(prefix)} route-map own"


def _export_name(link: Link) -> str:
    return f"send-{'all' if link.gets_transit else 'cone'}-prepend{link.prepend}"
