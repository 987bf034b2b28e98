"""UPDATEs with envelopes or BGPsec, through a live router that runs a scheme and passes all on."""

from msgspec import json
from msgspec.structs import replace

from fuzz.labs import NOW, lab
from fuzz.network import VISITOR, guarded
from fuzz.samples import BOTH, HOP4, HOP6, body_of
from fuzz.targets import choosing, joined, parts_of, pick
from routeseal.router import views
from routeseal.schemes.protocol import NO_SECTION, Challenger
from routeseal.schemes.registry import SCHEMES
from routeseal.schemes.tbgp import challenge
from routeseal.schemes.tbgp.section import Kind as TbgpKind
from routeseal.trust.platform.vault import Vault, new_seed
from routeseal.wire.attributes import PASSED_ON, encode_attribute
from routeseal.wire.envelope import (
    OBJECTS,
    decode_envelope,
    encode_envelope,
    encode_items,
    readable_sections,
)
from routeseal.wire.messages import Kind, frame
from routeseal.wire.prefix import IPV4, family_of
from routeseal.wire.reader import counted
from routeseal.wire.update import Dialect, UpdateCodec

_NAMES = list(SCHEMES)


def seeds() -> list[bytes]:
    codec, found = UpdateCodec(Dialect(secure_out=BOTH)), []
    for place, name in enumerate(_NAMES):
        scheme = guarded(name).router.schemes[0]
        if scheme.section_type == NO_SECTION:
            continue
        objects = {OBJECTS: encode_items(scheme.objects()[-2:])}
        talks = [[bytes(4), encode_envelope(objects) or b""]]
        for prefix, sent in lab(name).routes.items():
            hop = HOP4 if family_of(prefix) is IPV4 else HOP6
            block = codec.attributes.encode(replace(sent, next_hop=hop, envelope=None))
            update = codec.announce(block, hop, [prefix], secure=sent.secure_path is not None)
            gone = body_of(codec.withdraw([prefix], family_of(prefix)))
            talks.append([body_of(update), sent.envelope or b""])
            talks.append([*talks[-1], gone, sent.envelope or b""])
        talks.append([part for talk in talks[1::2] for part in talk])  # which we aggregate
        sections = decode_envelope(talks[1][1] or None) | objects
        talks.append([talks[1][0], encode_envelope(sections) or b""])
        if isinstance(scheme, Challenger):
            asking = bytes([TbgpKind.CHALLENGE]) + bytes(challenge.NONCE_SIZE)
            for section in (asking, challenge.prove(bytes(32), Vault(new_seed()), None)):
                talks.append([bytes(4), encode_envelope({scheme.section_type: section}) or b""])
        found += [choosing(place, joined(*each)) for each in talks]
    return found


def check(data: bytes) -> None:
    """The parts are an UPDATE's body and its envelope, in turn."""
    name, data = pick(_NAMES, data)
    network, parts = guarded(name), parts_of(data)[:16]
    router = network.router
    with network.visit(VISITOR, hold_time=0, carriers=True, sends_secure=BOTH) as peer:
        peer.open(), peer.keepalive()
        if isinstance(scheme := router.schemes[0], Challenger):
            scheme.challenge(network.peering(VISITOR).source.peer, NOW)
        for body, envelope in zip(parts[::2], [*parts[1::2], b""], strict=False):
            if sections := readable_sections(envelope):
                assert encode_envelope(sections) == envelope
            peer.send(frame(Kind.UPDATE, _with_envelope(body, envelope)))
            for prefix, (route, *_) in list(router.routing.rib.table.items())[:4]:
                assert json.encode(views.explain(router, prefix, NOW))
                if route.verdicts:
                    lab(name).hold_to_truth(route.verdicts[0], prefix, route.attributes.path)


def _with_envelope(body: bytes, envelope: bytes) -> bytes:
    start = 4 + int.from_bytes(body[:2])
    end = start + int.from_bytes(body[start - 2 : start])
    if not envelope or end > len(body):
        return body
    block = body[start:end] + encode_attribute(PASSED_ON, 255, envelope)
    return body[: start - 2] + counted(block, 2) + body[end:]
