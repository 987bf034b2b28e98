"""Trust objects in band, as they are and signed afresh, as a certified but hostile AS could."""

import hashlib
from contextlib import nullcontext, suppress
from functools import cache

from msgspec import json

from fuzz.delegations import delegated_objects
from fuzz.labs import NOW, SENDER, lab, signatures_hold
from fuzz.mutators import der
from fuzz.targets import choosing, joined, parts_of, pick
from routeseal.schemes.grassroots import scheme as grassroots
from routeseal.schemes.protocol import Announcement, Peer, Registrar, Scheme
from routeseal.trust import keys
from routeseal.trust import objects as psbgp
from routeseal.trust.holders import objects as holders
from routeseal.wire.envelope import Item
from routeseal.wire.prefix import parse_prefix
from routeseal.wire.reader import MalformedError
from routeseal.wire.sections import sections_of

_PEM_TYPES = {  # of certificates, and of revocation lists
    "psbgp": (psbgp.CERTIFICATE, psbgp.REVOCATIONS),
    "grassroots": (grassroots.CERTIFICATE, grassroots.REVOCATIONS),
    "sbgp": (holders.CERTIFICATE, holders.REVOCATIONS),
    "sobgp": (holders.CERTIFICATE, holders.REVOCATIONS),
    "tbgp": (),
    "spv": (),
}
_CASES = [(name, hostile) for hostile in (False, True) for name in _PEM_TYPES]
_ECDSA_WITH_SHA256 = bytes.fromhex("300a 0608 2a8648ce3d040302")
_PAL_DIGEST, _PAL_BODY = slice(33, 65), slice(69, -keys.SIGNATURE_SIZE)
_HIJACK = Announcement([parse_prefix("203.0.113.0/24")], (SENDER,), None, Peer(1, SENDER))
_YEAR = 365 * 86400


def seeds() -> list[bytes]:
    found = []
    for place, (name, _) in enumerate(_CASES):
        types = dict(zip(("CERTIFICATE", "X509 CRL"), _PEM_TYPES[name], strict=False))
        items = [(types[label], content) for label, content in lab(name).blocks() if label in types]
        items = list(dict.fromkeys(lab(name).scheme().objects() + items))
        if name == "grassroots":
            items += delegated_objects()
        parts = [bytes([kind]) + data for kind, data in items]
        found += [choosing(place, each) for each in (*parts, joined(*parts[-3:]))]
    return found


def check(data: bytes) -> None:
    """Each part is an object's type and bytes."""
    (name, hostile), data = pick(_CASES, data)
    items = [(part[0], part[1:]) for part in parts_of(data)[:8] if part]
    scheme = lab(name).scheme() if hostile else _lasting(name)
    with signatures_hold() if hostile else nullcontext():
        scheme.learn([_signed_afresh(name, each) for each in items] if hostile else items, NOW)
        for now in (NOW, NOW + 20 * _YEAR) if hostile else (NOW,):
            _use(name, scheme, now)
    if not hostile:
        [[verdict]] = scheme.verify([_HIJACK], NOW)
        lab(name).hold_to_truth(verdict, _HIJACK.prefixes[0], _HIJACK.path)


@cache
def _lasting(name: str) -> Scheme:
    return lab(name).scheme()


def _use(name: str, scheme: Scheme, now: float) -> None:
    scheme.poll(now)
    routes = [
        Announcement([prefix], e.path, sections_of(e).get(scheme.section_type), _HIJACK.peer, True)
        for prefix, e in lab(name).routes.items()
    ]
    for [verdict] in scheme.verify(routes, now):
        assert all(str(each) for check in verdict.evidence for each in check.objects)
    assert json.encode([scheme.describe(None, now), scheme.problems(_HIJACK.prefixes, now)])
    scheme.objects(), scheme.credentials(now), scheme.session_key(SENDER, now)
    if isinstance(scheme, Registrar):
        assert all(each.asn >= 0 for each in scheme.origins(now))
    scheme.poll(now)
    assert scheme.deadline() > now, "the router would never come to rest"


def _signed_afresh(name: str, item: Item) -> Item:
    """As far as `signatures_hold` does not see to it."""
    kind, data = item
    if kind == psbgp.CHUNK:
        digest = hashlib.sha256(data[_PAL_BODY]).digest()
        return kind, data[: _PAL_DIGEST.start] + digest + data[_PAL_DIGEST.stop :]
    if kind not in _PEM_TYPES[name]:
        return item
    content = data[2 + (data[1] & 3 if data[1:2] > b"\x80" else 0) : data.rfind(_ECDSA_WITH_SHA256)]
    for key_id, key in _keys(name).items():
        if b"\x80\x14" + key_id in content:  # as its authority key identifier
            signature = der(0x03, b"\0" + keys.sign_der(key, content))
            return kind, der(0x30, content + _ECDSA_WITH_SHA256 + signature)
    return item


@cache
def _keys(name: str) -> dict[bytes, keys.PrivateKey]:
    found = []
    for label, content in lab(name).blocks():
        if label == "PRIVATE KEY":
            with suppress(MalformedError):
                found.append(keys.decode_private(content))
    return {keys.public_key(each).id: each for each in found}
