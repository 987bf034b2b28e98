"""A lab as files: keys, trust objects and a config for each router."""

import json
from pathlib import Path
from typing import Any

import tomli_w

from routeseal.base import files
from routeseal.base.errors import InputError
from routeseal.daemon.client import SOCKET_NAME
from routeseal.lab.cast import Cast
from routeseal.lab.foreign import FOREIGN, ForeignRouter, Link, Plan
from routeseal.lab.layout import Layout
from routeseal.lab.scenario import Node
from routeseal.schemes.registry import SCHEMES
from routeseal.wire.prefix import format_prefix

CONFIG_NAME = "router.toml"
INDEX_NAME = "lab.json"
INDEX_VERSION = 1

# One end of each link dials, so that none collides: the end that comes first here.
_DIALLERS = ("external", "routeseal", "bird", "frr", "gobgp")


class Blueprint:
    def __init__(self, cast: Cast, layout: Layout, folder: Path, now: float) -> None:
        self.cast, self.layout, self.folder = cast, layout, folder
        self._scenario = cast.scenario
        self.equipment = {
            name: SCHEMES[name].equip(cast.members(name), now) for name in cast.running
        }

    def config_of(self, node: Node) -> Path:
        return self.folder / self._scenario.home(node) / CONFIG_NAME

    def foreign_router(self, node: Node) -> ForeignRouter:
        layout, each = self.layout, self._scenario.ases[node.asn]
        links = tuple(
            Link(layout.addresses[other], layout.port, other.asn, role, self._waits(node, other))
            for other, role in self._scenario.links(node).items()
        )
        where = layout.router_ids[node], layout.addresses[node], layout.port
        plan = Plan(node.asn, *where, links, each.prefixes)
        return FOREIGN[each.speaker](plan, self.folder / self._scenario.home(node))

    def write(self, *, for_a_run: bool = False) -> None:
        """Only a run needs a routeseal config for every AS: they stand in when it is virtual."""
        scenario = self._scenario
        public: dict[str, str] = {}
        secret: dict[str, str] = {}
        for equipment in self.equipment.values():
            public |= equipment.public
            secret |= equipment.secret
        for node in scenario.nodes:
            if for_a_run or scenario.ases[node.asn].speaker == "routeseal":
                config = tomli_w.dumps(self._config(node, for_a_run))
                public[f"{scenario.home(node)}/{CONFIG_NAME}"] = config
        for name in [INDEX_NAME, *map(scenario.home, scenario.nodes), *public, *secret]:
            if files.stamp(self.folder / name):
                raise InputError(f"{self.folder / name}: it exists already; choose a new folder")
        texts = public | secret
        with files.all_or_none(*(self.folder / name for name in texts)):
            for name, text in texts.items():
                files.write(self.folder / name, text, secret=name in secret, lasting=not for_a_run)

    def write_index(self) -> dict[str, Any]:
        """With other routers' configs, it completes a lab that someone else will start."""
        ases = {}
        for asn, each in self._scenario.ases.items():
            entries = [self._write_entry(node) for node in self._scenario.nodes_of(asn)]
            named = {
                router.name: entry for router, entry in zip(each.routers, entries, strict=False)
            }
            ases[str(asn)] = entries[0] | ({"routers": named} if named else {})
        index = {"version": INDEX_VERSION, "ases": ases}
        files.write(self.folder / INDEX_NAME, json.dumps(index, indent=2) + "\n")
        return index

    def _write_entry(self, node: Node) -> dict[str, object]:
        speaker, home = self._scenario.ases[node.asn].speaker, self._scenario.home(node)
        entry: dict[str, object] = {"address": self.layout.addresses[node]}
        if speaker == "external":
            return entry
        entry["port"] = self.layout.port
        if speaker == "routeseal":
            config, socket = f"{home}/{CONFIG_NAME}", f"{home}/state/{SOCKET_NAME}"
            return entry | {"config": config, "socket": socket}
        router = self.foreign_router(node)
        config = f"{home}/{router.write_config().name}"
        return entry | {"speaker": speaker, "config": config, "command": router.command()}

    def _config(self, node: Node, for_a_run: bool) -> dict[str, Any]:
        layout, scenario, asn = self.layout, self._scenario, node.asn
        prefixes = () if node.number else scenario.ases[asn].prefixes  # the others learn by iBGP
        config: dict[str, Any] = {
            "asn": asn,
            "router_id": layout.router_ids[node],
            "listen": [f"{layout.addresses[node]}:{layout.port}"],
            "state_dir": "state",
            "originate": [format_prefix(each) for each in prefixes],
        }
        if self.cast.signs(asn):
            config["security"] = {
                "schemes": list(self.cast.running),
                "unknown": "reject" if self.cast.rejects_unknown else "accept",
                "in_band": "off",  # all read the same directory
                **scenario.settings.get("security", {}),
            }
            for name, equipment in self.equipment.items():
                if table := {**equipment.settings[asn], **scenario.settings.get(name, {})}:
                    config[name] = table
            if exports := [file for each in self.equipment.values() for file in each.rpki]:
                config["rpki"] = {"files": exports}
        config["neighbor"] = [
            {
                "address": layout.addresses[other],
                "asn": other.asn,
                "port": layout.port,
                **({"role": role} if role else {}),
                "passive": self._waits(node, other),
                "connect_retry": 30 if for_a_run else 1,  # by hand, routers start in any order
                "envelope": True,
                **({"hold_time": 0} if for_a_run and scenario.steps else {}),  # days pass faster
            }
            for other, role in scenario.links(node).items()
        ]
        return config

    def _waits(self, node: Node, neighbor: Node) -> bool:
        def turn(each: Node) -> tuple[int, Node]:
            return _DIALLERS.index(self._scenario.ases[each.asn].speaker), each

        return turn(neighbor) < turn(node)
