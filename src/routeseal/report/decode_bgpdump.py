"""The lines of `bgpdump -m`, byte for byte. docs/decode.md lists where we correct it."""

import re
from collections.abc import Iterable
from functools import lru_cache

from routeseal.report.decode_fields import address_text, path_text, prefix_text
from routeseal.wire import mrt
from routeseal.wire.attributes import NO_ADVERTISE, NO_EXPORT, NO_EXPORT_SUBCONFED, ORIGINS
from routeseal.wire.prefix import Prefix
from routeseal.wire.recorded_attributes import Recorded

_TYPES = {
    mrt.TABLE_DUMP: "TABLE_DUMP",
    mrt.TABLE_DUMP_V2: "TABLE_DUMP2",
    mrt.BGP4MP: "BGP4MP",
    mrt.BGP4MP_ET: "BGP4MP_ET",
}
_ORIGINS = [name.upper() for name in ORIGINS]
_NAMED = {NO_EXPORT: "no-export", NO_ADVERTISE: "no-advertise", NO_EXPORT_SUBCONFED: "local-AS"}
_LONE_ZERO = re.compile("(^|:)0(:|$)")
_NO_NEXT_HOP = b"\xff" * 4


def render(entries: Iterable[mrt.Entry]) -> str:
    parts: list[str] = []
    record, name, time = None, "", ""
    for entry in entries:
        run, form = entry.run, entry.form
        if entry.record is not record:
            record = entry.record
            name = f"{_TYPES[record.type]}{'_LOCAL' * (form.sent and not form.add_path)}"
            time = str(record.time)
            if record.type == mrt.BGP4MP_ET:
                time += f".{entry.microseconds:06}"
        start = f"{name}_AP|{time}" if run and run.path_ids else f"{name}|{time}"
        # What was sent with ADD-PATH, bgpdump shows as if the other end had recorded it.
        peer = _peer(entry.peer, form.sent and form.add_path)
        if run is None:
            parts.append(f"{start}|STATE|{peer}{entry.states[0]}|{entry.states[1]}\n")
            continue
        if run.recorded is None:
            head, tail = f"{start}|W|{peer}", "\n"
        else:
            head = f"{start}|{'A' if record.type >= mrt.BGP4MP else 'B'}|{peer}"
            tail = _tail(run.recorded)
        if run.path_ids:
            numbered = zip(run.prefixes, run.path_ids, strict=True)
            parts += [f"{head}{_prefix(each)}|{path_id}{tail}" for each, path_id in numbered]
        else:
            parts += head, (tail + head).join(map(_prefix, run.prefixes)), tail
    return "".join(parts)


@lru_cache(1 << 15)
def _tail(recorded: Recorded) -> str:
    known = recorded.attributes
    communities = _communities(known.communities) if known.communities else ""
    aggregator = ""
    if known.aggregator:
        aggregator = f"{known.aggregator[0]} {_address(known.aggregator[1].to_bytes(4))}"
    return (
        f"|{'! Error !' if recorded.path_lost else path_text(recorded)}|{_ORIGINS[known.origin]}"
        f"|{_address(known.next_hop or _NO_NEXT_HOP)}|{known.local_pref or 0}|{known.med or 0}"
        f"|{communities}|{'AG' if known.atomic_aggregate else 'NAG'}|{aggregator}|\n"
    )


@lru_cache(1 << 13)
def _communities(values: tuple[int, ...]) -> str:
    return " ".join([_NAMED.get(each) or f"{each >> 16}:{each & 0xFFFF}" for each in values])


@lru_cache(4096)
def _peer(peer: mrt.Peer, local: bool) -> str:
    if local:
        return f"{_address(peer.local_address)}|{peer.local_asn}|"
    return f"{_address(peer.address)}|{peer.asn}|"


@lru_cache(1 << 13)
def _address(address: bytes) -> str:
    """Against RFC 5952, bgpdump shortens even a single group of zeros."""
    if len(address) == 16 and not any(address[:12]) and int.from_bytes(address) > 1:
        return f"::{address_text(address[12:])}"
    text = address_text(address)
    return text if "::" in text or len(address) == 4 else _LONE_ZERO.sub("::", text, 1)


@lru_cache(1 << 16)
def _prefix(prefix: Prefix) -> str:
    if prefix[0] <= 32:
        return prefix_text(prefix)
    return "{}/{}".format(_address(prefix[2:].ljust(16, b"\0")), prefix[1])
