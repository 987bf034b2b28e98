"""The trace's Internet as it would be if every AS signed: its keys, and its speakers."""

import time
from collections.abc import Mapping
from os.path import normpath
from pathlib import Path
from typing import Any, NamedTuple

from routeseal.base import tables
from routeseal.schemes.equipment import Member
from routeseal.schemes.protocol import Context, Scheme
from routeseal.schemes.registry import SCHEMES
from routeseal.wire.prefix import Prefix

OURS, NEXT = 4_200_000_001, 4_200_000_002  # the router that is measured, and its neighbour

_SETTINGS = {"sbgp": {"algorithm": "rsa-1024"}, "spv": {}}
_OWN_CERTIFICATES = {
    "sbgp": ["../sbgp/registry.pem", "sbgp-holder.pem", "sbgp-speaker.pem"],
    "spv": [],
}


class World(NamedTuple):
    scheme: str
    files: dict[Path, bytes]  # of which none is on disk
    tables: dict[int, dict[str, object]]
    now: float

    def speaker(self, asn: int, *, verifies: bool = True) -> Scheme:
        """With all that it trusts loaded and checked. One that only signs needs far less."""
        entry, home = SCHEMES[self.scheme], Path("/", str(asn))
        settings: Any = tables.convert(entry.settings, self.tables[asn], home / "router.toml")
        scheme = entry.build(settings, Context(asn, {}, self._read))
        paths = [each for each in scheme.watched if verifies or each != settings.directory]
        for path in [*paths, *(home / each for each in _OWN_CERTIFICATES[self.scheme])]:
            for data in self._read(path).values():
                scheme.load(path, data, self.now)
        scheme.poll(self.now)
        return scheme

    def _read(self, path: Path) -> dict[Path, bytes]:
        path = Path(normpath(path))
        if path in self.files:
            return {path: self.files[path]}
        return {file: data for file, data in self.files.items() if file.parent == path}


def equip(scheme: str, holdings: Mapping[int, set[Prefix]]) -> World:
    now, spaces = time.time(), {**holdings, OURS: set(), NEXT: set()}
    members = [
        Member(
            asn, (str(asn),), frozenset(own), frozenset(own), {}, True, settings=_SETTINGS[scheme]
        )
        for asn, own in spaces.items()
    ]
    made = SCHEMES[scheme].equip(members, now)
    files = {Path("/", name): text.encode() for name, text in (made.public | made.secret).items()}
    return World(scheme, files, made.settings, now)
