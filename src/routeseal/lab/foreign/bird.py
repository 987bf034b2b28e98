"""BIRD 2."""

import re

from routeseal.lab.foreign.plan import LOCAL_PREF, Link
from routeseal.lab.foreign.process import ForeignRouter, Learned, family_name, find, parse_path
from routeseal.wire.prefix import Prefix, format_prefix, parse_prefix

# A reply ends with a code and a space. The greeting, 0001, looks the same.
_LAST_LINE = rb"\n(?!0001)\d{4} .*\n"
_ROUTE = re.compile(
    r"^(?:1007-| )(?P<prefix>\S+/\d+)? +\w+ \[(?:own_\w+|[a-z]+_(?P<neighbor>[\d_]+)) [^]]*\]"
    r"(?P<best> \*)?.*\n(?:.*\tType: .*\n.*BGP.origin: .*\n.*BGP.as_path: (?P<path>.*))?",
    re.M,
)


class Bird(ForeignRouter):
    title = "BIRD"
    package = "bird2"
    programs = ("bird",)
    config_name = "bird.conf"
    socket_name = "bird.sock"

    def command(self) -> list[str]:
        # -d stays in the foreground as -f does, and also keeps out of syslog.
        return [find("bird") or "bird", "-d", "-c", self.config_name, "-s", self.socket_name]

    def routes(self) -> list[Learned]:
        """BIRD prints only about 500 characters of a path: a longer one loses its far end."""
        found: list[Learned] = []
        for route in _ROUTE.finditer(self._ask("show route table master4 table master6 all")):
            # Only the first route for a prefix names it.
            prefix = parse_prefix(route["prefix"]) if route["prefix"] else found[-1].prefix
            neighbor = route["neighbor"] and route["neighbor"].replace("_", ".")
            path = parse_path(route["path"] or "")
            found.append(Learned(prefix, path, neighbor, bool(route["best"])))
        return found

    def _states(self) -> dict[str, str]:
        pattern = r"BGP state: +(\w+)\s+Neighbor address: +([\d.]+)"
        found = re.findall(pattern, self._ask("show protocols all"))
        return {address: state for state, address in found}

    def _originate(self, prefix: Prefix, wanted: bool) -> None:
        self.write_config()
        self._ask("configure")

    def _ask(self, command: str) -> str:
        [answer] = self._converse([command + "\n"], _LAST_LINE)
        last = answer[-2048:].splitlines()[-1]
        if not last.startswith("0"):
            raise self._error(f'refused "{command}": {last[5:]}')
        return answer

    def _config(self) -> str:
        lines = [f"router id {self.plan.router_id};", "log stderr all;"]
        for family, everywhere in (("ipv4", "0.0.0.0/0"), ("ipv6", "::/0")):
            own = sorted(prefix for prefix in self.originated if family_name(prefix) == family)
            lines += [
                "",
                f"{family} table hops_{family};  # makes every next hop resolve",
                f"protocol static {{ {family} {{ table hops_{family}; }}; "
                f"route {everywhere} blackhole; }}",
                f"protocol static own_{family} {{",
                f"  {family} {{ table master{family[-1]}; }};",
                *(f"  route {format_prefix(prefix)} blackhole;" for prefix in own),
                "}",
            ]
        for link in self.plan.links:
            lines += self._session(link)
        return "\n".join(lines) + "\n"

    def _session(self, link: Link) -> list[str]:
        plan = self.plan
        imports = exports = "all"
        if link.role:
            preference = f"bgp_local_pref = {LOCAL_PREF[link.role]};"
            imports = f"filter {{ {preference} unset(bgp_med); accept; }}"
        steps = [f"bgp_path.prepend({plan.asn});"] * link.prepend
        if not link.gets_transit:
            steps.insert(0, 'if source = RTS_BGP && proto !~ "customer_*" then reject;')
        if steps:
            exports = f"filter {{ {' '.join(steps)} accept; }}"
        lines = [
            "",
            f"protocol bgp {link.role or 'neighbor'}_{link.address.replace('.', '_')} {{",
            f"  local {plan.address} port {plan.port} as {plan.asn};",
            f"  neighbor {link.address} port {link.port} as {link.asn};",
            f"  multihop; strict bind yes; passive {'yes' if link.passive else 'no'};",
            "  connect delay time 1; connect retry time 1; error wait time 0, 0;",
        ]
        if link.local_role:
            lines.append(f"  local role {link.local_role};")
        if link.password:
            lines.append(f'  password "{link.password}";')
        for family, next_hop in plan.next_hops.items():
            lines += [
                f"  {family} {{",
                f"    table master{family[-1]}; igp table hops_{family};",
                f"    next hop address {next_hop};",
                f"    import {imports};",
                f"    export {exports};",
                "  };",
            ]
        return [*lines, "}"]
