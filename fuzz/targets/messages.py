"""One BGP message, in each dialect: it reads back as written, and the short ways agree."""

from contextlib import suppress

from msgspec.structs import replace

from fuzz import samples
from fuzz.samples import BOTH, body_of, framed, unframed
from fuzz.targets import choosing, pick
from routeseal.wire import messages
from routeseal.wire.attributes import Attributes
from routeseal.wire.messages import EXTENDED_SIZE, Framer, Kind
from routeseal.wire.notification import SessionError
from routeseal.wire.open import decode_open, encode_open
from routeseal.wire.prefix import (
    Family,
    Prefix,
    decode_any_nlri,
    decode_nlri,
    format_prefix,
    parse_prefix,
)
from routeseal.wire.reader import MalformedError
from routeseal.wire.update import Dialect, UpdateCodec

_CODECS = [  # kept from input to input, so that what they remember is tried too
    UpdateCodec(Dialect(wide, internal, 255, EXTENDED_SIZE, secure, secure))
    for wide, secure in ((True, BOTH), (True, frozenset[Family]()), (False, frozenset[Family]()))
    for internal in (True, False)
]


def seeds() -> list[bytes]:
    others = [*map(encode_open, (samples.BARE_OPEN, samples.FULL_OPEN)), *samples.OTHERS]
    return [
        choosing(place, unframed(each))
        for place, codec in enumerate(_CODECS)
        for each in samples.updates(codec) + ([] if place else others)
    ]


def check(data: bytes) -> None:
    codec, data = pick(_CODECS, data)
    framer = Framer(EXTENDED_SIZE)
    framer.feed(framed(data))
    try:
        match framer.next():
            case Kind.OPEN, body:
                _check_open(body)
            case Kind.UPDATE, body:
                _check_short_ways(codec, body)
                for attributes, prefixes in codec.decode(body).announced:
                    _check_route(codec, attributes, prefixes)
            case Kind.NOTIFICATION, body:
                assert f"({body[0]}/{body[1]})" in str(messages.decode_notification(body))
            case Kind.ROUTE_REFRESH, body:
                assert messages.decode_route_refresh(body) in (None, *Family)
    except SessionError as error:
        assert len(messages.encode_notification(error.notification)) <= messages.STANDARD_SIZE


def _check_open(body: bytes) -> None:
    offer = decode_open(body)
    if offer.families and len(offer.roles) < 9:  # which is all that we can say
        assert decode_open(body_of(encode_open(offer))) == offer or not offer.asn


def _check_short_ways(codec: UpdateCodec, body: bytes) -> None:
    start = 4 + int.from_bytes(body[:2])
    end = start + int.from_bytes(body[start - 2 : start])
    block, both = body[start:end], codec.attributes
    assert both.decode(block, has_nlri=True) == both.decode_any(block, has_nlri=True)
    for family in Family:
        readings = []
        for decode in (decode_nlri, decode_any_nlri):
            with suppress(MalformedError):
                readings.append(decode(body[end:], family))
        assert not readings or readings == [readings[0]] * 2


def _check_route(codec: UpdateCodec, attributes: Attributes, prefixes: list[Prefix]) -> None:
    assert [parse_prefix(format_prefix(each)) for each in prefixes[:4]] == prefixes[:4]
    block = codec.attributes.encode(attributes)
    assert block == codec.attributes.encode_any(attributes)
    secure = attributes.secure_path is not None
    sent = codec.announce(block, attributes.next_hop, prefixes, secure=secure)
    try:
        again = codec.decode(body_of(sent))
    except SessionError as error:
        raise AssertionError(f"we refuse what we wrote: {error}") from None
    assert not again.damage, again.damage
    assert [(_sorted(a), some) for a, some in again.announced] == [(_sorted(attributes), prefixes)]


def _sorted(attributes: Attributes) -> Attributes:
    """Attributes are written in the order of their codes, and a discarded one is not."""
    return replace(attributes, unknown=tuple(sorted(attributes.unknown)), partial=())
