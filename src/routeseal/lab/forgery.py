"""The best sections that an attacker can put together from those that it has heard."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from routeseal.lab import spv_forgery
from routeseal.lab.heard import Heard
from routeseal.schemes.protocol import Announcement
from routeseal.schemes.psbgp import section as psbgp
from routeseal.schemes.sbgp import section as sbgp
from routeseal.schemes.sbgp.aggregated import Aggregated
from routeseal.schemes.sbgp.family import METHODS
from routeseal.schemes.sbgp.settings import SbgpSettings
from routeseal.schemes.spv import section as spv
from routeseal.schemes.tbgp import section as tbgp
from routeseal.trust import sequential
from routeseal.trust.algorithms import RsaKey
from routeseal.trust.holders.certificates import Certificate
from routeseal.trust.holders.objects import decode_items
from routeseal.wire.aspath import AsPath, collapse, members_of
from routeseal.wire.envelope import OBJECTS, Item
from routeseal.wire.prefix import Prefix
from routeseal.wire.sections import OTC_SECTION, SECURE_SECTION
from routeseal.wire.secure_path import (
    Block,
    SecurePath,
    Segment,
    decode_secure_path,
    encode_secure_path,
)

Public = Callable[[str], list[Item]]  # a scheme's trust objects, which anyone can read


class _Wish(NamedTuple):
    path: AsPath  # that the liar is to seem to have been sent
    liar: int
    heard: list[Announcement]  # with one scheme's sections
    tail: AsPath  # the longest of `path` that a real route shares
    route: Announcement  # of all such routes, the one that the fewest later ASes signed
    public: Public

    @property
    def section(self) -> bytes:
        return self.route.section or b""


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


def _sbgp_graft(wish: _Wish) -> bytes | None:
    """The baton stays the last signer's, since nothing leads back from a one-time key."""
    section = sbgp.decode_section(wish.section)
    hops = tuple(hop for hop in section.hops if hop.asn in wish.tail)
    return sbgp.encode_section(replace(section, hops=hops)) if hops else None


def _sas_graft(wish: _Wish) -> bytes | None:
    """Whoever can verify an aggregate can take the later signers out of it."""
    section, method = (
        sbgp.decode_section(wish.section),
        Aggregated(SbgpSettings.model_construct(roots=())),
    )
    if not (hops := tuple(hop for hop in section.hops if hop.asn in wish.tail)):
        return None
    keys = {
        each.key.id[: sbgp.KEY_ID_SIZE]: each.key
        for each in decode_items(wish.public(method.name))
        if isinstance(each, Certificate) and isinstance(each.key, RsaKey)
    }
    shares = []
    for number, hop in enumerate(section.hops):
        message = method.message(section, number, collapse(wish.route.path[-hop.length :]), hop)
        shares.append(sequential.Share(keys[hop.key], message, *hop.proof))
    baton = sequential.peel(shares, section.baton, len(hops))
    return sbgp.encode_section(replace(section, hops=hops, baton=baton))


def _sbgp_aggregate(prefix: Prefix, part: Announcement) -> bytes:
    return sbgp.encode_section(sbgp.Section([prefix], parts=[part]))


def _bgpsec_graft(wish: _Wish) -> bytes:
    """Every hop must show a signature, so each that is made up repeats the nearest real one."""
    heard, real = decode_secure_path(wish.section), len(collapse(wish.tail))
    made_up = tuple(Segment(1, 0, asn) for asn in members_of(wish.path[: -len(wish.tail)]))
    blocks = tuple(
        Block(suite, (signatures[-real],) * len(made_up) + signatures[-real:])
        for suite, signatures in heard.blocks
    )
    return encode_secure_path(SecurePath(made_up + heard.segments[-real:], blocks))


# For any other section. One that signs only the origin suits every path that ends there.
_COPIER = _Forger(lambda wish: wish.section)
_FORGERS = {
    SECURE_SECTION: _Forger(_bgpsec_graft),
    OTC_SECTION: _Forger(lambda wish: None),  # nothing protects the mark
    psbgp.SECTION_TYPE: _Forger(_psbgp_graft, _psbgp_aggregate),
    tbgp.SECTION_TYPE: _Forger(_tbgp_graft),
    spv.SECTION_TYPE: _Forger(lambda wish: spv_forgery.forge(wish.path, wish.heard, wish.liar)),
    **{
        each.section_type: _Forger(
            _sas_graft if each is Aggregated else _sbgp_graft,
            _sbgp_aggregate if each.aggregates else None,
        )
        for each in METHODS
    },
}


# Against these, a lie gains nothing by keeping a true part of the path.
BLIND_TO_PATHS = {"grassroots", "rov", "otc"}


def for_path(path: AsPath, routes: Sequence[Heard], liar: int, public: Public) -> dict[int, bytes]:
    """The routes with the fewest signers come first."""
    forged = {}
    for kind in {kind for each in routes for kind in each.sections} - {OBJECTS}:
        forger, heard = _FORGERS.get(kind, _COPIER), _signed(routes, kind)
        wishes = (
            _Wish(path, liar, heard, path[at:], each, public)
            for at in range(len(path))
            for each in heard
            if each.path[at - len(path) :] == path[at:]
        )
        if (wish := next(wishes, None)) and (section := forger.graft(wish)):
            forged[kind] = section
    return forged


def for_aggregate(prefix: Prefix, part: Heard) -> dict[int, bytes]:
    return {
        kind: forger.aggregate(prefix, each)
        for kind, forger in _FORGERS.items()
        for each in _signed([part], kind)
        if forger.aggregate
    }


def _signed(routes: Sequence[Heard], kind: int) -> list[Announcement]:
    return [
        Announcement([each.prefix], each.path, section)
        for each in routes
        if (section := each.sections.get(kind))
    ]
