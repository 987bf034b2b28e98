"""GoBGP, asked through its own client, since its API is gRPC."""

import json
import subprocess
from typing import Any

from routeseal.lab.foreign.plan import LOCAL_PREF, Link
from routeseal.lab.foreign.process import QUERY_SECONDS, ForeignRouter, Learned, family_name, find
from routeseal.wire.aspath import AsPath
from routeseal.wire.prefix import Prefix, format_prefix, parse_prefix

Json = dict[str, Any]

_STATES = {1: "Idle", 6: "Established"}
_AS_PATH, _AS_SET = 2, 1
_OWN_PREF = 300  # GoBGP compares LOCAL_PREF before it asks whose route it is


class GoBgp(ForeignRouter):
    title = "GoBGP"
    package = "gobgpd"
    programs = ("gobgpd", "gobgp")
    config_name = "gobgpd.json"
    socket_name = "gobgp.sock"

    def command(self) -> list[str]:
        return [
            *(find("gobgpd") or "gobgpd", "-t", "json", "-f", self.config_name, "--log-plain"),
            *("--api-hosts", f"unix://{self.socket_name}", "--pprof-disable"),
        ]

    def routes(self) -> list[Learned]:
        return [
            Learned(parse_prefix(shown), _path(route), route.get("neighbor-ip"), route["best"])
            for family in self.plan.next_hops
            for shown, routes in json.loads(self._ask("global", "rib", "-a", family)).items()
            for route in routes
        ]

    def _states(self) -> dict[str, str]:
        return {
            peer["conf"]["neighbor_address"]: _STATES.get(peer["state"]["session_state"], "Active")
            for peer in json.loads(self._ask("neighbor")) or ()
        }

    def _originate(self, prefix: Prefix, wanted: bool) -> None:
        family = family_name(prefix)
        self._ask(
            *("global", "rib", "-a", family, "add" if wanted else "del", format_prefix(prefix)),
            *("origin", "igp", "local-pref", str(_OWN_PREF)),
        )

    def _after_start(self) -> None:
        for prefix in self.plan.originate:  # its config has no place for routes
            self.announce(prefix)

    def _ask(self, *words: str) -> str:
        command = [
            find("gobgp") or "gobgp",
            "--target",
            f"unix:{self.socket_name}",
            "--json",
            *words,
        ]
        try:
            done = subprocess.run(
                command,
                cwd=self.folder,
                capture_output=True,
                text=True,
                timeout=QUERY_SECONDS,
                start_new_session=True,  # or Ctrl-C would look like its failure
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise self._error(f"does not answer: {error}") from None
        if done.returncode:
            raise self._error(f'refused "{" ".join(words)}": {done.stdout}{done.stderr}')
        return done.stdout

    def _config(self) -> str:
        plan = self.plan
        policies = {"import": self._imports(), "export": self._exports()}
        applied: Json = {}
        for way in policies:
            applied |= {f"{way}-policy-list": [way], f"default-{way}-policy": "accept-route"}
        config = {
            "global": {
                "config": {
                    "as": plan.asn,
                    "router-id": plan.router_id,
                    "port": plan.port,
                    "local-address-list": [plan.address],
                },
                "route-selection-options": {"config": {"external-compare-router-id": True}},
                "apply-policy": {"config": applied},
            },
            "neighbors": [self._neighbor(link) for link in plan.links],
            "defined-sets": {
                "neighbor-sets": [
                    {"neighbor-set-name": link.address, "neighbor-info-list": [link.address]}
                    for link in plan.links
                ],
                "bgp-defined-sets": {
                    "large-community-sets": [
                        {"large-community-set-name": "tag", "large-community-list": [self._tag]}
                    ]
                },
            },
            "policy-definitions": [
                {"name": way, "statements": rules} for way, rules in policies.items()
            ],
        }
        return json.dumps(config, indent=2) + "\n"

    def _neighbor(self, link: Link) -> Json:
        return {
            "config": {
                "neighbor-address": link.address,
                "peer-as": link.asn,
                "auth-password": link.password or "",
            },
            "transport": {
                "config": {
                    "local-address": self.plan.address,
                    "remote-port": link.port,
                    "passive-mode": link.passive,
                }
            },
            "timers": {"config": {"connect-retry": 1, "idle-hold-time-after-reset": 1}},
            "afi-safis": [
                {"config": {"afi-safi-name": f"{family}-unicast"}} for family in self.plan.next_hops
            ],
        }

    @property
    def _tag(self) -> str:
        """The large community that marks customers' routes inside the router."""
        return f"{self.plan.asn}:4294967295:1"

    def _tagging(self, option: str) -> Json:
        method = {"communities-list": [self._tag]}
        return {"set-large-community": {"options": option, "set-large-community-method": method}}

    def _imports(self) -> list[Json]:
        rules = []
        for link in self.plan.links:
            if link.role:
                actions: Json = {"set-local-pref": LOCAL_PREF[link.role], "set-med": "0"}
                actions |= self._tagging("add" if link.role == "customer" else "remove")
                rules.append(_rule(link, {}, actions))
        return rules

    def _exports(self) -> list[Json]:
        rules = []
        untagged = {"large-community-set": "tag", "match-set-options": "invert"}
        for link in self.plan.links:
            if not link.gets_transit:
                for kind in ("external", "internal"):
                    transit = {"route-type": kind, "match-large-community-set": untagged}
                    rules.append(_rule(link, transit, {}, "reject-route"))
            if link.prepend:
                prepend = {"as": str(self.plan.asn), "repeat-n": link.prepend}
                rules.append(_rule(link, {}, {"set-as-path-prepend": prepend}))
        tagged = {"match-large-community-set": {"large-community-set": "tag"}}
        if any(link.role for link in self.plan.links):
            rules.append(_rule(None, tagged, self._tagging("remove")))
        for family, next_hop in self.plan.next_hops.items():
            of_family = {"afi-safi-in-list": [f"{family}-unicast"]}
            rules.append(_rule(None, of_family, {"set-next-hop": next_hop}))
        return rules


def _rule(link: Link | None, conditions: Json, actions: Json, disposition: str = "none") -> Json:
    neighbor = {"match-neighbor-set": {"neighbor-set": link.address}} if link else {}
    return {
        "conditions": {**neighbor, "bgp-conditions": conditions},
        "actions": {"route-disposition": disposition, "bgp-actions": actions},
    }


def _path(route: Json) -> AsPath:
    path: AsPath = ()
    for attribute in route["attrs"]:
        if attribute["type"] == _AS_PATH:
            for segment in attribute["as_paths"] or ():
                members = tuple(segment["asns"])
                path += (members,) if segment["segment_type"] == _AS_SET else members
    return path
