"""A route with one scheme's section: it is shown, verified, signed onward and verified again."""

from contextlib import nullcontext
from functools import cache

from msgspec import json
from msgspec.structs import replace

from fuzz.delegations import PREFIX, delegated_sections
from fuzz.labs import CUSTOMER, NOW, ORIGIN, SENDER, US, lab, signatures_hold
from fuzz.targets import choosing, joined, parts_of, pick
from routeseal.report import decode_signed
from routeseal.schemes.protocol import (
    Announcement,
    Choice,
    Export,
    Follower,
    Peer,
    Recorder,
    Scheme,
)
from routeseal.schemes.registry import SCHEMES
from routeseal.schemes.verdict import Status, Verdict
from routeseal.wire.aspath import decode_path, encode_path
from routeseal.wire.attributes import Attributes
from routeseal.wire.envelope import encode_envelope
from routeseal.wire.prefix import IPV4, IPV6, decode_nlri, encode_nlri, family_of
from routeseal.wire.reader import MalformedError
from routeseal.wire.sections import OTC_SECTION, SECURE_SECTION, in_envelope, sections_of
from routeseal.wire.secure_path import decode_secure_path, encode_secure_path

_CASES = [(name, trusting) for trusting in (False, True) for name in SCHEMES]
_PEER = Peer(1, SENDER, "provider")


def seeds() -> list[bytes]:
    found = []
    for place, (name, trusting) in enumerate(_CASES):
        for prefix, attributes in lab(name).routes.items():
            section = sections_of(attributes).get(_schemes(name, trusting)[0].section_type, b"")
            nlri = bytes([family := family_of(prefix)]) + encode_nlri([prefix], family)
            found.append(choosing(place, joined(nlri, encode_path(attributes.path, 4), section)))
        if name == "grassroots":
            route = b"\1" + PREFIX, encode_path((SENDER, ORIGIN), 4)
            found += [choosing(place, joined(*route, each)) for each in delegated_sections()]
    return found


def check(data: bytes) -> None:
    (name, trusting), data = pick(_CASES, data)
    ours, next_hop = _schemes(name, trusting)
    if (route := _route(data, ours.section_type)) is None:
        return
    with signatures_hold() if trusting else nullcontext():
        verdicts = _verify(ours, route)
        passed_on = [(each, _verify(next_hop, each)) for each in _sign(ours, route)]
    if not trusting:
        for prefix, verdict in zip(route.prefixes, verdicts, strict=True):
            lab(name).hold_to_truth(verdict, prefix, route.path)
        for onward, later in passed_on:  # our signature must not launder it
            for prefix, verdict in zip(onward.prefixes, later, strict=True):
                lab(name).hold_to_truth(verdict, prefix, route.path)


@cache
def _schemes(name: str, _trusting: bool) -> tuple[Scheme, Scheme]:
    """One pair for each way, since they remember verdicts."""
    return lab(name).scheme(US), lab(name).scheme(CUSTOMER)


def _route(data: bytes, kind: int) -> Announcement | None:
    """None if a session would not let it through."""
    nlri, raw_path, section, *_ = *parts_of(data), b"", b""
    try:
        prefixes = decode_nlri(nlri[1:], IPV6 if nlri[:1] == b"\2" else IPV4)[:64]
        path = decode_path(raw_path, 4)
        if in_envelope(kind):
            _show(Attributes(envelope=encode_envelope({kind: section})))
        elif section and kind == SECURE_SECTION:
            _show(Attributes(secure_path=section))
            secure = decode_secure_path(section)
            assert encode_secure_path(secure) == section
            path, prefixes = secure.path, prefixes[:1]
    except MalformedError:
        return None
    if not prefixes or (kind == OTC_SECTION and len(section) not in (0, 4)):
        return None
    return Announcement(list(dict.fromkeys(prefixes)), path, section or None, _PEER)


def _show(attributes: Attributes) -> None:
    facts = decode_signed.signed_facts(attributes)
    assert json.encode(facts) and all(each.isprintable() for each in decode_signed.lines(facts))


def _verify(scheme: Scheme, route: Announcement) -> list[Verdict]:
    """Any short way agrees with the full checks."""
    [brief], [full] = (scheme.verify([replace(route, in_full=e)], NOW) for e in (False, True))
    assert [(e.status, e.reason) for e in brief] == [(e.status, e.reason) for e in full]
    assert len(full) == len(route.prefixes)
    for verdict in full:
        assert verdict.detail and (verdict.until > NOW or verdict.status is Status.INVALID)
        assert all(str(each) for check in verdict.evidence for each in check.objects)
    return full


def _sign(scheme: Scheme, route: Announcement) -> list[Announcement]:
    """Even what is invalid, as with `enforce = false`."""
    recipients = frozenset([CUSTOMER])
    if isinstance(scheme, Recorder):
        scheme.choose([Choice(route.prefixes, route.path, recipients)])
    if isinstance(scheme, Follower):
        scheme.prefer([route], [], NOW)
    onward = replace(route, path=(US, *route.path))
    [seals] = scheme.sign([Export(onward, recipients, (), CUSTOMER, "customer")], NOW)
    assert sorted(prefix for each in seals for prefix in each.prefixes) == sorted(route.prefixes)
    if isinstance(scheme, Recorder):
        scheme.choose([Choice(route.prefixes, None)])
        scheme.forget(_PEER, None)
    if isinstance(scheme, Follower):
        scheme.prefer([], route.prefixes, NOW)
    scheme.poll(NOW)
    peer = Peer(1, US, "provider")
    return [Announcement(e.prefixes, onward.path, e.section, peer) for e in seals if not e.refusal]
