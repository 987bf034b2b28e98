"""A run of path attributes, read and written as one session has agreed them."""

from typing import Any

from msgspec.structs import replace

from routeseal.base.cache import remembering
from routeseal.wire.aspath import members_of
from routeseal.wire.attributes import (
    AS_PATH,
    EXTENDED_LENGTH,
    MP_REACH,
    MP_UNREACH,
    NEXT_HOP,
    OPTIONAL,
    PARTIAL,
    PASSED_ON,
    SECURE_PATH,
    TRANSITIVE,
    Attributes,
    Block,
    Consequence,
    Damage,
    Spec,
    encode_attribute,
    specs_for,
    widen,
)
from routeseal.wire.ordinary import Reading, Writing
from routeseal.wire.reader import MalformedError
from routeseal.wire.secure_path import decode_secure_path

_INTERNAL_ONLY = {5, 9, 10}
_TWO_BYTE_ONLY = {17, 18}
_REPETITIVE = {1, 3, 4, 5, 6, 7, 8, 9, 10}  # a table has few values of these, and they come in runs


class AttributeCodec:
    def __init__(
        self, *, four_byte_as: bool, internal: bool, envelope_type: int, secure: bool = False
    ) -> None:
        """`secure` says that BGPsec is agreed, in either direction."""
        self._four_byte_as, self._may_lack_path = four_byte_as, secure and internal
        self._ignored = (_TWO_BYTE_ONLY if four_byte_as else set()) | (
            set() if internal else _INTERNAL_ONLY
        )
        self._ignored |= set() if secure else {SECURE_PATH}
        specs = specs_for(4 if four_byte_as else 2)
        for code in _REPETITIVE:
            specs[code] = replace(specs[code], decode=remembering(specs[code].decode, 256))
        specs[envelope_type] = Spec("envelope", PASSED_ON, bytes, bytes)
        self._specs = {code: spec for code, spec in specs.items() if code not in self._ignored}
        self._fields = [(c, spec) for c, spec in self._specs.items() if c not in _TWO_BYTE_ONLY]
        ordinary = {code: spec for code, spec in self._fields if code != SECURE_PATH}
        self._reading, self._writing = Reading(ordinary), Writing(ordinary)

    def decode(self, data: bytes, *, has_nlri: bool) -> Block:
        """Without NLRI in the message itself, NEXT_HOP is ignored (RFC 4760 3)."""
        values = self._reading.fields(data) if has_nlri and self._four_byte_as else None
        if values and "origin" in values and "path" in values:
            return Block(Attributes(**values), True, (), ())
        return self.decode_any(data, has_nlri=has_nlri)

    def decode_any(self, data: bytes, *, has_nlri: bool) -> Block:
        values: dict[str, Any] = {}
        seen = set() if has_nlri else {NEXT_HOP}
        multiprotocol: list[tuple[int, int, bytes]] = []
        damage: tuple[Damage, ...] = ()
        at, end = 0, len(data)
        while at < end:
            flags = data[at]
            start = at + (4 if flags & EXTENDED_LENGTH else 3)
            after = start + int.from_bytes(data[at + 2 : start])
            if after > end:
                damage += (Damage(Consequence.WITHDRAW, "an attribute runs past the block"),)
                break
            code, value, at = data[at + 1], data[start:after], after
            if code in seen:
                continue  # RFC 7606 3.g: the first one counts
            spec = self._specs.get(code)
            if spec is not None:
                try:
                    values[spec.name] = spec.decode(value)
                except MalformedError as error:
                    damage += (Damage(spec.on_malformed, f"{spec.name} is malformed: {error}"),)
                if flags & PASSED_ON != spec.flags:
                    damage += (Damage(Consequence.WITHDRAW, f"{spec.name} has flags {flags:#x}"),)
                elif flags & PARTIAL and spec.flags == PASSED_ON:
                    values["partial"] = (*values.get("partial", ()), code)
            elif code in (MP_REACH, MP_UNREACH):
                multiprotocol.append((flags, code, value))
                continue
            elif code in self._ignored:
                pass
            elif not flags & OPTIONAL:
                damage += (Damage(Consequence.WITHDRAW, f"well-known attribute {code} is unknown"),)
            elif flags & TRANSITIVE:
                values["unknown"] = (*values.get("unknown", ()), (code, value))
            seen.add(code)
        if not self._four_byte_as:
            widen(values)
        if "secure_path" in values:
            damage += _unfold(values)
        elif self._may_lack_path:  # RFC 8205 4.4
            values.setdefault("path", ())
        complete = "origin" in values and "path" in values
        return Block(Attributes(**values), complete, tuple(multiprotocol), damage)

    def encode(self, attributes: Attributes) -> bytes:
        """In order of type code. The next hop of IPv6 or BGPsec is left for MP_REACH_NLRI."""
        unusual = attributes.partial or attributes.unknown or attributes.secure_path is not None
        if unusual or not self._four_byte_as:
            return self.encode_any(attributes)
        return self._writing.block(attributes)

    def encode_any(self, attributes: Attributes) -> bytes:
        parts: dict[int, bytes] = {}
        for code, spec in self._fields:
            value = getattr(attributes, spec.name)
            if value is not None and (code != NEXT_HOP or len(value) == 4):
                flags = spec.flags | PARTIAL if code in attributes.partial else spec.flags
                parts[code] = encode_attribute(flags, code, spec.encode(value))
        if attributes.secure_path is not None:
            del parts[AS_PATH]
            parts.pop(NEXT_HOP, None)
        for code, value in attributes.unknown:
            parts[code] = encode_attribute(PASSED_ON | PARTIAL, code, value)
        if not self._four_byte_as:  # RFC 6793 4.2.2
            if max(members_of(attributes.path), default=0) > 0xFFFF:
                parts[17] = encode_attribute(PASSED_ON, 17, self._specs[17].encode(attributes.path))
            if (aggregator := attributes.aggregator) and aggregator[0] > 0xFFFF:
                parts[18] = encode_attribute(PASSED_ON, 18, self._specs[18].encode(aggregator))
        return b"".join([parts[code] for code in sorted(parts)])


def _unfold(values: dict[str, Any]) -> tuple[Damage, ...]:
    """Put the path that BGPsec_PATH stands for in AS_PATH's place (RFC 8205 4.4)."""
    try:
        if "path" in values:
            raise MalformedError("AS_PATH is there too")
        values["path"] = decode_secure_path(values["secure_path"]).path
    except MalformedError as error:
        return (Damage(Consequence.WITHDRAW, f"secure_path is malformed: {error}"),)
    return ()
