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
from routeseal.schemes.equipment import home_of
from routeseal.schemes.registry import SCHEMES
from routeseal.wire.prefix import format_prefix

INDEX_NAME = "lab.json"
INDEX_VERSION = 1

# One end of each link dials, so that none collides: the end that comes first here.
_DIALLERS = ("external", "routeseal", "bird", "frr", "gobgp")


class Blueprint:
    def __init__(self, cast: Cast, layout: Layout, folder: Path, now: float) -> None:
        self.cast, self.layout, self.folder = cast, layout, folder
        self._scenario = cast.scenario
        members = cast.members()
        self._equipment = {name: SCHEMES[name].equip(members, now) for name in cast.schemes}

    def config_of(self, asn: int) -> Path:
        return self.folder / home_of(asn) / "router.toml"

    def foreign_router(self, asn: int) -> ForeignRouter:
        layout, each = self.layout, self._scenario.ases[asn]
        links = tuple(
            Link(layout.addresses[other], layout.port, other, role, self._waits(asn, other))
            for other, role in self._scenario.graph.neighbors[asn].items()
        )
        where = layout.router_ids[asn], layout.addresses[asn], layout.port
        plan = Plan(asn, *where, links, each.prefixes)
        return FOREIGN[each.speaker](plan, self.folder / home_of(asn))

    def write(self, *, for_a_run: bool = False) -> None:
        """Only a run needs a routeseal config for every AS: they stand in when it is virtual."""
        public: dict[str, str] = {}
        secret: dict[str, str] = {}
        for equipment in self._equipment.values():
            public |= equipment.public
            secret |= equipment.secret
        for asn, each in self._scenario.ases.items():
            if for_a_run or each.speaker == "routeseal":
                public[f"{home_of(asn)}/router.toml"] = tomli_w.dumps(self._config(asn, for_a_run))
        for name in [INDEX_NAME, *map(home_of, self._scenario.ases), *public, *secret]:
            if (self.folder / name).exists():
                raise InputError(f"{self.folder / name}: it exists already; choose a new folder")
        for name, text in (public | secret).items():
            files.write(self.folder / name, text, secret=name in secret)

    def write_index(self) -> dict[str, Any]:
        """With other routers' configs, it completes a lab that someone else will start."""
        ases = {str(asn): self._write_entry(asn) for asn in self._scenario.ases}
        index = {"version": INDEX_VERSION, "ases": ases}
        files.write(self.folder / INDEX_NAME, json.dumps(index, indent=2) + "\n")
        return index

    def _write_entry(self, asn: int) -> dict[str, object]:
        speaker, home = self._scenario.ases[asn].speaker, home_of(asn)
        entry: dict[str, object] = {"address": self.layout.addresses[asn]}
        if speaker == "external":
            return entry
        entry["port"] = self.layout.port
        if speaker == "routeseal":
            return entry | {
                "config": f"{home}/router.toml",
                "socket": f"{home}/state/{SOCKET_NAME}",
            }
        router = self.foreign_router(asn)
        config = f"{home}/{router.write_config().name}"
        return entry | {"speaker": speaker, "config": config, "command": router.command()}

    def _config(self, asn: int, for_a_run: bool) -> dict[str, Any]:
        layout = self.layout
        config: dict[str, Any] = {
            "asn": asn,
            "router_id": layout.router_ids[asn],
            "listen": [f"{layout.addresses[asn]}:{layout.port}"],
            "state_dir": "state",
            "originate": [format_prefix(each) for each in self._scenario.ases[asn].prefixes],
        }
        if self.cast.signs(asn):
            config["security"] = {
                "schemes": list(self.cast.schemes),
                "unknown": "reject" if self.cast.rejects_unknown else "accept",
                "in_band": "off",  # all read the same directory
            }
            for name, equipment in self._equipment.items():
                config[name] = {**equipment.settings[asn], **self._scenario.settings.get(name, {})}
        config["neighbor"] = [
            {
                "address": layout.addresses[other],
                "asn": other,
                "port": layout.port,
                "role": role,
                "passive": self._waits(asn, other),
                "connect_retry": 30 if for_a_run else 1,  # by hand, routers start in any order
                "envelope": True,
            }
            for other, role in sorted(self._scenario.graph.neighbors[asn].items())
        ]
        return config

    def _waits(self, asn: int, neighbor: int) -> bool:
        def turn(each: int) -> tuple[int, int]:
            return _DIALLERS.index(self._scenario.ases[each].speaker), each

        return turn(neighbor) < turn(asn)
