"""Routes as columns, which is how every reader hands them to every check."""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from msgspec import Struct
from msgspec.structs import replace
from numpy.typing import NDArray

from routeseal.wire.aspath import AsPath, encode_path, path_of, split_path
from routeseal.wire.attributes import Attributes
from routeseal.wire.open import Role
from routeseal.wire.prefix import Family, Prefix, pack, unpack

ROW = np.dtype(
    [
        ("high", np.uint64),  # the address, from its first bit, in either family
        ("low", np.uint64),
        ("time", np.uint32),  # 0 where the input has none
        ("origin", np.uint32),  # 0 where there is none, as behind an AS_SET
        ("path", np.int32),  # its number in the batch, or NO_PATH
        ("peer", np.int32),  # its place in the batch's peers
        ("path_id", np.uint32),  # under ADD-PATH
        ("length", np.uint8),
        ("family", np.uint8),
        ("action", np.uint8),
    ],
    align=True,
)
NO_PATH = -1

Rows = NDArray[np.void]


class Action(IntEnum):
    ANNOUNCED = 0
    IN_TABLE = 1  # an entry of a RIB, or of a table in text
    WITHDRAWN = 2
    PEER_DOWN = 3  # with no prefix: all of that peer's routes are gone


class Vantage(NamedTuple):
    """The session on which routes were heard. A typed list leaves all of it unknown."""

    address: str = ""
    asn: int = 0
    local_asn: int = 0
    role: Role | None = None  # what the peer is to the router that heard it


class Batch(Struct, frozen=True):
    """Rows in the order of the input. Those of one UPDATE share a path's number."""

    rows: Rows
    peers: list[Vantage]
    paths: bytes  # as in AS_PATH with 4-byte numbers, one after another; some may be equal
    path_starts: NDArray[np.int64]  # and the end of the last
    signed: dict[int, Attributes]  # by path number, where there is an envelope or BGPsec
    unreadable: int = 0  # routes that stand as withdrawals, since their path cannot be read

    def routes(self) -> "Batch":
        return self.where(self.rows["action"] <= Action.IN_TABLE)

    def where(self, chosen: NDArray[np.bool_]) -> "Batch":
        return replace(self, rows=self.rows[chosen])

    def path(self, number: int) -> AsPath:
        data = self.paths[self.path_starts[number] : self.path_starts[number + 1]]
        return path_of(split_path(data, 4))  # it may hold AS 0


class Row(NamedTuple):
    """What a reader in plain Python gives."""

    time: int
    peer: Vantage
    action: Action
    prefix: Prefix | None
    attributes: Attributes | None = None
    path_id: int = 0
    unreadable: bool = False


def batch_of(rows: Iterable[Row]) -> Batch:
    cells, paths, signed = [], list[bytes](), {}
    peers: dict[Vantage, int] = {}
    last, unreadable = None, 0
    for time, peer, action, prefix, attributes, path_id, path_lost in rows:
        unreadable += path_lost
        number, origin = NO_PATH, 0
        if attributes is not None:
            if attributes is not last:
                last = attributes
                paths.append(encode_path(attributes.path, 4))
            number = len(paths) - 1
            end = attributes.path[-1] if attributes.path else peer.asn  # RFC 6811 2: over iBGP
            origin = end if isinstance(end, int) else 0
            if attributes.envelope is not None or attributes.secure_path is not None:
                signed[number] = attributes
        family, address, length = unpack(prefix) if prefix else (Family.IPV4, 0, 0)
        high, low = divmod(address << 128 - family.bits, 1 << 64)
        place = peers.setdefault(peer, len(peers))
        cells.append((high, low, time, origin, number, place, path_id, length, family, action))
    starts = np.cumsum([0, *map(len, paths)], dtype=np.int64)
    return Batch(np.array(cells, ROW), list(peers), b"".join(paths), starts, signed, unreadable)


def prefixes_of(rows: Rows) -> list[Prefix]:
    columns = (rows[name].tolist() for name in ("family", "high", "low", "length"))
    return [
        pack(Family.IPV4, high >> 32, length)
        if family == Family.IPV4
        else pack(Family.IPV6, high << 64 | low, length)
        for family, high, low, length in zip(*columns, strict=True)
    ]
