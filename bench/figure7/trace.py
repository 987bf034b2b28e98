"""What one peer of a route collector announced, second by second."""

from collections.abc import Iterator
from dataclasses import dataclass
from ipaddress import IPv4Address
from pathlib import Path
from typing import NamedTuple, Self

from bench import bgp
from bench.mrt import Recorded, recorded_updates
from routeseal.base.errors import InputError
from routeseal.wire.prefix import Prefix
from routeseal.wire.update import Dialect, UpdateCodec


class Update(NamedTuple):
    second: int  # from the start of the trace
    path: tuple[int, ...]
    prefixes: tuple[Prefix, ...]


@dataclass(frozen=True)
class Trace:
    start: int
    seconds: int
    updates: list[Update]
    skipped: int  # with an AS_SET, for which nobody can sign

    @classmethod
    def read(cls, folder: Path, peer: IPv4Address, seconds: int) -> Self:
        """From the folder's first record, for that long or to its last."""
        codecs = {wide: UpdateCodec(Dialect(four_byte_as=wide)) for wide in (False, True)}
        start, last, updates, skipped = 0, 0, [], 0
        for each in _records(folder):
            start = start or each.time
            last = max(last, each.time - start)
            if last >= seconds:
                break
            if each.peer == peer.packed:
                decoded = codecs[each.four_byte_as].decode(each.message[bgp.HEADER_SIZE :])
                for attributes, prefixes in decoded.announced:
                    path = tuple(asn for asn in attributes.path if isinstance(asn, int))
                    if path and path == attributes.path:
                        updates.append(Update(last, path, tuple(sorted(set(prefixes)))))
                    else:
                        skipped += 1
        if not updates:
            raise InputError(f"{folder}: {peer} announces nothing in that time")
        return cls(start, min(last + 1, seconds), updates, skipped)

    @property
    def holdings(self) -> dict[int, set[Prefix]]:
        """Every AS on a path, with what it originates."""
        held: dict[int, set[Prefix]] = {asn: set() for each in self.updates for asn in each.path}
        for each in self.updates:
            held[each.path[-1]].update(each.prefixes)
        return held


def _records(folder: Path) -> Iterator[Recorded]:
    for path in sorted(folder.glob("updates.*")):
        yield from recorded_updates(path)
