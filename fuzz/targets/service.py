"""A lying router's requests to its attestation service, which signs only what the rules allow.

Only a request that no router can mean, such as for AS -1, may end the service.
"""

import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from msgspec import DecodeError, Struct, msgpack
from msgspec.structs import asdict, replace

from fuzz.targets import home, joined, parts_of
from routeseal.attestation.service import Service
from routeseal.schemes.protocol import Choice, Peer, Withdrawal
from routeseal.schemes.tbgp import requests
from routeseal.schemes.tbgp.requests import FilterOut, Request, Signing, Start
from routeseal.schemes.tbgp.section import can_name, decode_section
from routeseal.wire.aspath import MAX_ASN, collapse
from routeseal.wire.prefix import contains, parse_prefix
from tests.schemes.tbgp.rig import BOTH, NORTH, NOW, REGIONS, A, B, C, P, Q, Speaker, signed

_THEIRS, _OURS, _WHOLE = map(parse_prefix, (P, Q, BOTH))  # we are B, and A gives us P


def seeds() -> list[bytes]:
    peer, route = Peer(1, A), signed((A,), B, owned=P)
    received = Request([], requests.FilterIn([replace(route, peer=peer)]))
    choices = [Choice([_THEIRS], (A,), frozenset([C]))]
    choices += [Choice([_OURS, _WHOLE], (), frozenset([A, C]))]
    chosen = [requests.Choose(choices)]
    gone = Withdrawal([_THEIRS], NORTH.section((), B, signer=A), peer)
    questions = [
        Request(chosen, FilterOut([([_THEIRS], (B, A), C), ([_OURS, _WHOLE], (B, B), A)])),
        Request(chosen, FilterOut([([_THEIRS], None, A)])),
        Request(chosen, requests.MayAggregate(_WHOLE)),
        Request([], requests.Withdraw([gone])),
        Request([requests.Forget(1, [_THEIRS]), requests.Prove(peer, bytes(32))], requests.Poll()),
    ]
    return [joined(msgpack.encode(received), msgpack.encode(each)) for each in questions]


def check(data: bytes) -> None:
    service = Service(threaded=False)
    service.handle(_start(), NOW)  # so a Start among the input names no file or server to it
    for part in parts_of(data)[:8]:
        try:
            request = msgpack.decode(part, type=Request)
        except (DecodeError, UnicodeDecodeError):
            continue
        try:
            answer = service.handle(part, NOW)
        except Exception:
            if all(_sensible("", request)):
                raise
            return
        if isinstance(request.question, FilterOut):
            signings = msgpack.decode(answer, type=list[list[Signing]])
            for (_, path, recipient), some in zip(request.question.routes, signings, strict=True):
                for section in (each.section for each in some if each.section):
                    _check_signed(section, path, recipient)
        if not all(_sensible("", request)):
            return  # it may end at a later request


def _check_signed(section: bytes, path: tuple[object, ...] | None, recipient: int) -> None:
    said = decode_section(section)
    assert (said.identity.asn, said.recipient, said.length) == (B, recipient, len(path or ()))
    for prefix in said.prefixes if path is not None else ():
        ours = prefix == _WHOLE or contains(_OURS, prefix)
        assert collapse(path) == (B,) if ours else (prefix, collapse(path)) == (_THEIRS, (B, A))


def _sensible(name: str, value: object) -> Iterator[bool]:
    if isinstance(value, Start):
        yield False
    elif isinstance(value, Struct):
        yield from (fine for field in asdict(value).items() for fine in _sensible(*field))
    elif isinstance(value, list | tuple | frozenset):
        yield len(value) < 256 or name != "path"
        yield from (fine for each in value for fine in _sensible(name, each))
    elif isinstance(value, int):
        yield 0 <= value <= MAX_ASN
    elif isinstance(value, bytes) and name not in ("section", "nonce"):
        yield can_name([value])


@cache
def _start() -> bytes:
    folder = Path(tempfile.mkdtemp(dir=home())) / "vault"
    Speaker(folder, B, Q)
    start = Start(B, tuple(REGIONS.values()), str(folder), None, 15, [], ignores_unsigned=True)
    return msgpack.encode(Request([start], requests.Poll()))
