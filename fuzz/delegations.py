"""Grassroots-PKI's longer chains, since a lab's keys are all self-signed."""

from functools import cache

from fuzz.labs import NOW, ORIGIN, lab
from routeseal.schemes.grassroots.scheme import CERTIFICATE, REVOCATIONS
from routeseal.schemes.grassroots.section import sign_section
from routeseal.schemes.grassroots.settings import DEFAULT_DIRECTORY
from routeseal.trust import issuing, keys
from routeseal.trust.grassroots.certificates import Certificate, decode_file, issue
from routeseal.trust.grassroots.steps import stem_of
from routeseal.trust.grassroots.wallet import Credential
from routeseal.wire.envelope import Item
from routeseal.wire.prefix import parse_prefix

PREFIX = parse_prefix("203.0.113.0/24")

_Holder = tuple[Certificate, keys.PrivateKey]


def delegated_sections() -> list[bytes]:
    return [
        sign_section(
            [PREFIX], ORIGIN, int(NOW) + 60, Credential(chain[0][1], [c for c, _ in chain])
        )
        for chain in _chains()
    ]


def delegated_objects() -> list[Item]:
    (leaf, _), (authority, key) = _chains()[0]
    revocations = issuing.revoke([leaf.serial], authority, key, NOW)
    return [(CERTIFICATE, authority.der), (CERTIFICATE, leaf.der), (REVOCATIONS, revocations.der)]


@cache
def _chains() -> list[list[_Holder]]:
    """The signer first: under a root's authority, under an anchor, and as an heir's heir."""
    authority = _below(_stored("grassroots/root"), "a registry")
    heir = _below(first := _stored(f"as{ORIGIN}/{DEFAULT_DIRECTORY}/{stem_of(PREFIX)}"))
    return [
        [_below(authority), authority],
        [_below(_stored("grassroots/anchor-1"))],
        [_below(heir), heir, first],
    ]


def _stored(stem: str) -> _Holder:
    paths = (lab("grassroots").folder / f"{stem}.{kind}" for kind in ("crt", "key"))
    [certificate], [key] = (decode_file(each, each.read_bytes()) for each in paths)
    return certificate, key


def _below(issuer: _Holder, authority: str | None = None) -> _Holder:
    key = keys.generate()
    return issue(keys.public_key(key), [PREFIX], issuer, NOW, 1, authority), key
