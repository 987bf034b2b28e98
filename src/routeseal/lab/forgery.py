"""The best envelope that an attacker can put together from those that it has heard."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from routeseal.lab import spv_forgery
from routeseal.lab.heard import Heard
from routeseal.schemes.grassroots import section as grassroots
from routeseal.schemes.protocol import Announcement
from routeseal.schemes.psbgp import section as psbgp
from routeseal.schemes.sbgp import section as sbgp
from routeseal.schemes.sbgp.family import METHODS
from routeseal.schemes.spv import section as spv
from routeseal.schemes.tbgp import section as tbgp
from routeseal.wire.aspath import AsPath
from routeseal.wire.envelope import decode_envelope, encode_envelope
from routeseal.wire.prefix import Prefix


class _Wish(NamedTuple):
    path: AsPath  # that the liar is to seem to have been sent
    liar: int
    heard: list[Announcement]  # with one scheme's sections
    tail: AsPath  # the longest of `path` that a real route shares
    section: bytes  # of the shortest such route


class _Forger(NamedTuple):
    graft: Callable[[_Wish], bytes | None]
    aggregate: Callable[[Prefix, Announcement], bytes] | None = None  # that shows one part


def _psbgp_graft(wish: _Wish) -> bytes:
    section = psbgp.decode_section(wish.section)
    hops = tuple(hop for hop in section.hops if hop.asn in wish.tail)
    return psbgp.encode_section(replace(section, hops=hops))


def _psbgp_aggregate(prefix: Prefix, part: Announcement) -> bytes:
    return psbgp.encode_section(psbgp.Section((prefix,), parts=(part,)))


def _tbgp_graft(wish: _Wish) -> bytes | None:
    """The signature of an AS that is not in the path would only give the lie away."""
    return wish.section if tbgp.decode_section(wish.section).identity.asn in wish.tail else None


def _sbgp_graft(wish: _Wish) -> bytes:
    """The baton stays the last signer's, since nothing leads back from a one-time key."""
    section = sbgp.decode_section(wish.section)
    hops = tuple(hop for hop in section.hops if hop.asn in wish.tail)
    return sbgp.encode_section(replace(section, hops=hops))


def _sbgp_aggregate(prefix: Prefix, part: Announcement) -> bytes:
    return sbgp.encode_section(sbgp.Section([prefix], parts=[part]))


_FORGERS = {
    psbgp.SECTION_TYPE: _Forger(_psbgp_graft, _psbgp_aggregate),
    tbgp.SECTION_TYPE: _Forger(_tbgp_graft),
    # It signs only the origin, so it suits any path that ends there.
    grassroots.SECTION_TYPE: _Forger(lambda wish: wish.section),
    spv.SECTION_TYPE: _Forger(lambda wish: spv_forgery.forge(wish.path, wish.heard, wish.liar)),
    **{
        each.section_type: _Forger(_sbgp_graft, _sbgp_aggregate if each.aggregates else None)
        for each in METHODS
    },
}


def for_path(path: AsPath, routes: Sequence[Heard], liar: int) -> bytes | None:
    forged = {}
    for kind, forger in _FORGERS.items():
        heard = _signed(sorted(routes, key=lambda each: len(each.path)), kind)
        wishes = (
            _Wish(path, liar, heard, path[at:], each.section)
            for at in range(len(path))
            for each in heard
            if each.section and each.path[at - len(path) :] == path[at:]
        )
        if (wish := next(wishes, None)) and (section := forger.graft(wish)):
            forged[kind] = section
    return encode_envelope(forged)


def for_aggregate(prefix: Prefix, part: Heard) -> bytes | None:
    return encode_envelope(
        {
            kind: forger.aggregate(prefix, each)
            for kind, forger in _FORGERS.items()
            for each in _signed([part], kind)
            if forger.aggregate
        }
    )


def _signed(routes: Sequence[Heard], kind: int) -> list[Announcement]:
    return [
        Announcement([each.prefix], each.path, section)
        for each in routes
        if (section := decode_envelope(each.envelope).get(kind))
    ]
