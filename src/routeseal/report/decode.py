"""Recorded routes for people, and as JSON lines. See docs/decode.md."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import repeat
from typing import Any

from msgspec import json

from routeseal.base.text import utc
from routeseal.report.decode_fields import address_text, path_text, prefix_text
from routeseal.wire import mrt
from routeseal.wire.aspath import CONFED_SEQUENCE
from routeseal.wire.attributes import ORIGINS
from routeseal.wire.recorded import Run
from routeseal.wire.recorded_attributes import Recorded

_SET_APART = {"path", "confederation", "bgpsec", "envelope", "faults"}
_utc = lru_cache(16)(utc)


def text(entries: Iterable[mrt.Entry]) -> str:
    parts: list[str] = []
    for entry in entries:
        run, peer = entry.run, entry.peer
        head = f"{_utc(entry.record.time)}  {'to ' * entry.form.sent}"
        head += f"{address_text(peer.address)} AS{peer.asn}  {_kind(entry):8} "
        if run is None:
            old, new = (mrt.STATES.get(each, each) for each in entry.states)
            parts.append(f"{head}{old} -> {new}\n")
            continue
        words, below = _words(run.recorded) if run.recorded else ("", "")
        tail = f"{' (multicast)' * run.multicast}{words}\n"
        parts += [f"{head}{prefix}{f' #{n}' * (n is not None)}{tail}" for prefix, n in _routes(run)]
        parts.append(below)
    return "".join(parts)


def jsonl(entries: Iterable[mrt.Entry]) -> str:
    """Joined from parts, since the prefixes of one UPDATE share all the rest."""
    parts: list[str] = []
    for entry in entries:
        run, peer = entry.run, entry.peer
        head = f'{{"type":"{_kind(entry)}","time":{entry.record.time}'
        if entry.microseconds is not None:
            head += f',"microseconds":{entry.microseconds}'
        head += f',"peer":"{address_text(peer.address)}","peer_asn":{peer.asn}'
        head += ',"sent":true' * entry.form.sent
        if run is None:
            old, new = (mrt.STATES.get(each, each) for each in entry.states)
            parts.append(f'{head},"old_state":"{old}","new_state":"{new}"}}\n')
            continue
        tail = ',"multicast":true' * run.multicast + (_json(run.recorded) if run.recorded else "}")
        for prefix, path_id in _routes(run):
            number = "" if path_id is None else f',"path_id":{path_id}'
            parts.append(f'{head},"prefix":"{prefix}"{number}{tail}\n')
    return "".join(parts)


def _kind(entry: mrt.Entry) -> str:
    if entry.run is None:
        return "state"
    return "table" if entry.in_table else "announce" if entry.run.recorded else "withdraw"


def _routes(run: Run) -> Iterator[tuple[str, int | None]]:
    return zip(map(prefix_text, run.prefixes), run.path_ids or repeat(None), strict=False)


@lru_cache(1 << 13)
def _json(recorded: Recorded) -> str:
    return "," + json.encode(_facts(recorded)).decode()[1:]


@lru_cache(1 << 13)
def _words(recorded: Recorded) -> tuple[str, str]:
    """The rest of a route's line, and the lines below the last of its run."""
    facts = _facts(recorded)
    line = f"  path {path_text(recorded) or ('unreadable' if recorded.path_lost else 'empty')}"
    for key, value in facts.items():
        if key not in _SET_APART:
            line += f"  {key.replace('_', '-')}" + ("" if value is True else f" {_flat(value)}")
    below = [f"fault: {each}" for each in recorded.faults]
    if "bgpsec" in facts or "envelope" in facts:
        from routeseal.report.decode_signed import lines

        below += lines(facts)
    return line, "".join(f"    {each}\n" for each in below)


def _flat(value: object) -> str:
    if isinstance(value, dict):
        return ":".join(map(str, value.values()))
    return " ".join(map(_flat, value)) if isinstance(value, list) else str(value)


def _facts(recorded: Recorded) -> dict[str, Any]:
    """Without the attributes that it lacks."""
    known = recorded.attributes
    facts: dict[str, Any] = {"path": known.path, "origin": ORIGINS[known.origin]}
    if recorded.confederation:
        facts["confederation"] = [
            each
            for kind, members in recorded.confederation
            for each in (members if kind == CONFED_SEQUENCE else [members])
        ]
    if known.next_hop:
        facts["next_hop"] = address_text(known.next_hop)
    for key in ("local_pref", "med", "atomic_aggregate"):
        if (value := getattr(known, key)) is not None:
            facts[key] = value
    if known.aggregator:
        facts["aggregator"] = {"asn": known.aggregator[0], "id": _dotted(known.aggregator[1])}
    if known.communities:
        facts["communities"] = [f"{each >> 16}:{each & 0xFFFF}" for each in known.communities]
    if known.large_communities:
        facts["large_communities"] = [f"{a}:{b}:{c}" for a, b, c in known.large_communities]
    if known.extended_communities:
        facts["extended_communities"] = [f"{each:016x}" for each in known.extended_communities]
    if known.originator_id is not None:
        facts["originator_id"] = _dotted(known.originator_id)
    if known.cluster_list:
        facts["cluster_list"] = [_dotted(each) for each in known.cluster_list]
    if known.only_to_customer is not None:
        facts["only_to_customer"] = int.from_bytes(known.only_to_customer)
    if known.unknown:
        facts["other"] = [{"type": code, "hex": value.hex()} for code, value in known.unknown]
    if known.secure_path is not None or known.envelope is not None:
        from routeseal.report.decode_signed import signed_facts  # which loads the cryptography

        facts |= signed_facts(known)
    if recorded.faults:
        facts["faults"] = recorded.faults
    return facts


def _dotted(identifier: int) -> str:
    return address_text(identifier.to_bytes(4))
