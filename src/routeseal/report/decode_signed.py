"""What the envelope and BGPsec_PATH claim. Nothing is verified here: that is for `audit`."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from routeseal.base.text import printable, utc
from routeseal.schemes.grassroots import section as grassroots
from routeseal.schemes.psbgp import section as psbgp
from routeseal.schemes.sbgp import section as sbgp
from routeseal.schemes.sbgp.family import METHODS
from routeseal.schemes.spv import section as spv
from routeseal.schemes.tbgp import section as tbgp
from routeseal.wire import envelope
from routeseal.wire.attributes import Attributes
from routeseal.wire.prefix import Prefix, format_prefix
from routeseal.wire.reader import MalformedError
from routeseal.wire.secure_path import decode_secure_path

Facts = dict[str, Any]

_OBJECTS = {  # docs/wire-format.md has both tables
    1: "psbgp certificate",
    2: "psbgp revocation list",
    3: "PAL chunk",
    4: "roster",
    5: "grassroots certificate",
    6: "grassroots revocation list",
    7: "holder's certificate",
    8: "holder's revocation list",
    9: "holder's statement",
}


def signed_facts(attributes: Attributes) -> Facts:
    facts = {}
    if attributes.secure_path is not None:
        facts["bgpsec"] = _tried(_bgpsec, attributes.secure_path)
    if attributes.envelope is not None:
        facts["envelope"] = _tried(_envelope, attributes.envelope)
    return facts


def lines(facts: Facts) -> Iterator[str]:
    """Of what `signed_facts` gave."""
    if "bgpsec" in facts:
        yield from _outline("bgpsec", facts["bgpsec"])
    if "envelope" in facts:
        yield from _outline("envelope", facts["envelope"])


def _outline(title: str, facts: Facts) -> Iterator[str]:
    """Plain values on one line, and below it a line for each item of a list of tables."""
    words, below = [], []
    for key, value in facts.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            below += [f"  {line}" for each in value for line in _outline(key[:-1], each)]
        elif key == "expires":
            words.append(f"expires {utc(value)}")
        elif key != "hex" and value != []:
            shown = " ".join(map(str, value)) if isinstance(value, list) else value
            words.append(f"{key.replace('_', '-')} {shown}")
    yield printable(f"{title}: {', '.join(words)}".strip())
    yield from below


def _tried(read: Callable[[bytes], Facts], data: bytes) -> Facts:
    try:
        return read(data)
    except MalformedError as error:
        return {"malformed": str(error), "hex": data.hex()}


def _bgpsec(data: bytes) -> Facts:
    path = decode_secure_path(data)
    return {
        "segments": [
            {
                "asn": segment.asn,
                "pcount": segment.repeats,
                "flags": segment.flags,
                "signatures": [
                    {"suite": suite, "ski": each[at].ski.hex(), "hex": each[at].value.hex()}
                    for suite, each in path.blocks
                ],
            }
            for at, segment in enumerate(path.segments)
        ]
    }


def _envelope(data: bytes) -> Facts:
    sections = []
    for kind, value in envelope.decode_envelope(data).items():
        name, read = _SECTIONS.get(kind, ("unknown", lambda _: {}))
        known = {"name": name, "type": kind, "bytes": len(value)}
        sections.append(known | _tried(read, value) | {"hex": value.hex()})
    return {"version": data[0], "bytes": len(data), "sections": sections}


def _objects(data: bytes) -> Facts:
    return {
        "objects": [
            {"name": _OBJECTS.get(kind, "unknown"), "type": kind, "bytes": len(value)}
            for kind, value in envelope.decode_items(data)
        ]
    }


def _listed(prefixes: Sequence[Prefix]) -> list[str]:
    return [format_prefix(each) for each in prefixes]


def _chain(section: psbgp.Section | sbgp.Section) -> Facts:
    signers: Sequence[psbgp.Hop | sbgp.Hop] = section.hops
    hops = [{"asn": each.asn, "expires": each.expires} for each in reversed(signers)]
    parts = {"aggregated_parts": len(section.parts)} if section.parts else {}
    return {"prefixes": _listed(section.prefixes), **parts, "hops": hops}


def _tbgp(data: bytes) -> Facts:
    said = tbgp.decode_section(data)
    return {
        "kind": tbgp.Kind(said.kind).name.lower(),
        "signer": said.identity.asn,
        "recipient": said.recipient,
        "prefixes": _listed(said.prefixes),
    }


def _grassroots(data: bytes) -> Facts:
    section = grassroots.decode_section(data)
    return {
        "origin": section.origin,
        "expires": section.expires,
        "prefixes": _listed(sorted(section.prefixes)),
        "certificates": len(section.certificates),
    }


def _spv(data: bytes) -> Facts:
    section = spv.decode_section(data)
    return {
        "origin": section.header.origin,
        "prefixes": _listed([section.header.prefix]),
        "epoch": section.header.first_epoch + section.epoch,
        "signatures": len(section.signatures),
    }


_SECTIONS: dict[int, tuple[str, Callable[[bytes], Facts]]] = {
    envelope.OBJECTS: ("objects", _objects),
    1: ("psbgp", lambda data: _chain(psbgp.decode_section(data))),
    2: ("tbgp", _tbgp),
    3: ("grassroots", _grassroots),
    4: ("spv", _spv),
    **{
        each.section_type: (each.name, lambda data: _chain(sbgp.decode_section(data)))
        for each in METHODS
    },
}
