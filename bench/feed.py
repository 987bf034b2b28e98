"""The recorded full table: what the feeder sends, and what should come of it."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from bench import bgp
from bench.mrt import recorded_updates
from routeseal.base.errors import InputError

FILE = "mrt/updates.et-header.2015.gz"
ASN = 3856  # of both ends of the recorded session


def find_file(name: str = FILE) -> Path:
    default = Path(__file__).parents[2] / "shared" / "data"
    path = Path(os.environ.get("ROUTESEAL_DATA", default)) / name
    if not path.exists():
        raise InputError(f"{path}: no such file; set ROUTESEAL_DATA to the folder with {name}")
    return path


@dataclass(frozen=True)
class Feed:
    updates: list[bytes]
    routes: bgp.Routes  # that stand after the last UPDATE

    @classmethod
    def read(cls, path: Path) -> Self:
        feed = cls.of([each.message for each in recorded_updates(path) if each.four_byte_as])
        if not feed.routes:
            raise InputError(f"{path}: it holds no IPv4 routes in BGP4MP_ET records")
        return feed

    @classmethod
    def of(cls, updates: list[bytes]) -> Self:
        return cls(updates, bgp.routes_after(updates))

    def exported(self) -> bgp.Routes:
        """The routes as a router in the feeder's AS gives them to another AS."""
        return {prefix: (ASN, *path) for prefix, path in self.routes.items()}

    def disputed(self) -> set[bytes]:
        """Prefixes that some routers drop: with AS 0 in the path (RFC 7607), or in 0.0.0.0/8."""
        return {prefix for prefix, path in self.routes.items() if 0 in path or prefix[1:2] == b"\0"}
