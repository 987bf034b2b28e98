"""The best envelope that an attacker can put together from those that it has heard."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from routeseal.lab.heard import Heard
from routeseal.schemes.grassroots import section as grassroots
from routeseal.schemes.protocol import Announcement
from routeseal.schemes.psbgp import section as psbgp
from routeseal.schemes.tbgp import section as tbgp
from routeseal.wire.aspath import AsPath
from routeseal.wire.envelope import decode_envelope, encode_envelope
from routeseal.wire.prefix import Prefix


class _Forger(NamedTuple):
    graft: Callable[[bytes, AsPath], bytes | None]  # cut down to suit this tail of its path
    aggregate: Callable[[Prefix, Announcement], bytes | None]  # a section that shows one part


def _psbgp_graft(data: bytes, tail: AsPath) -> bytes:
    section = psbgp.decode_section(data)
    hops = tuple(hop for hop in section.hops if hop.asn in tail)
    return psbgp.encode_section(replace(section, hops=hops))


def _psbgp_aggregate(prefix: Prefix, part: Announcement) -> bytes:
    return psbgp.encode_section(psbgp.Section((prefix,), parts=(part,)))


def _tbgp_graft(data: bytes, tail: AsPath) -> bytes | None:
    """The signature of an AS that is not in the path would only give the lie away."""
    return data if tbgp.decode_section(data).identity.asn in tail else None


_FORGERS = {
    psbgp.SECTION_TYPE: _Forger(_psbgp_graft, _psbgp_aggregate),
    tbgp.SECTION_TYPE: _Forger(_tbgp_graft, lambda prefix, part: None),
    # It signs only the origin, so it suits any path that ends there.
    grassroots.SECTION_TYPE: _Forger(lambda data, tail: data, lambda prefix, part: None),
}


def for_path(path: AsPath, routes: Sequence[Heard]) -> bytes | None:
    """The signatures of the longest tail of `path` that a real route shares."""
    for tail in (path[at:] for at in range(len(path))):
        for route in routes:
            if route.path[-len(tail) :] == tail:
                return _forge(route, lambda forger, data: forger.graft(data, tail))  # noqa: B023
    return None


def for_aggregate(prefix: Prefix, part: Heard) -> bytes | None:
    def forge(forger: _Forger, data: bytes) -> bytes | None:
        return forger.aggregate(prefix, Announcement([part.prefix], part.path, data))

    return _forge(part, forge)


def _forge(route: Heard, forge: Callable[[_Forger, bytes], bytes | None]) -> bytes | None:
    sections = decode_envelope(route.envelope)
    forged = {kind: forge(_FORGERS[kind], sections[kind]) for kind in sections.keys() & _FORGERS}
    return encode_envelope({kind: section for kind, section in forged.items() if section})
