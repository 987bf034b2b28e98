"""Each scheme's part of a route, whether it lies in the envelope or is an attribute of its own."""

from collections.abc import Mapping

from msgspec.structs import replace

from routeseal.wire.aspath import members_of
from routeseal.wire.attributes import ONLY_TO_CUSTOMER, SECURE_PATH, Attributes
from routeseal.wire.envelope import OWN_ATTRIBUTE, readable_sections
from routeseal.wire.secure_path import segments_of

SECURE_SECTION, OTC_SECTION = OWN_ATTRIBUTE + SECURE_PATH, OWN_ATTRIBUTE + ONLY_TO_CUSTOMER


def in_envelope(kind: int) -> bool:
    return 0 <= kind < OWN_ATTRIBUTE


def own_sections(attributes: Attributes) -> dict[int, bytes]:
    sections = {}
    if attributes.secure_path is not None:
        sections[SECURE_SECTION] = attributes.secure_path
    if attributes.only_to_customer is not None:
        sections[OTC_SECTION] = attributes.only_to_customer
    return sections


def sections_of(attributes: Attributes) -> dict[int, bytes]:
    return readable_sections(attributes.envelope) | own_sections(attributes)


def with_own_sections(attributes: Attributes, sections: Mapping[int, bytes]) -> Attributes:
    secure_path, mark = sections.get(SECURE_SECTION), sections.get(OTC_SECTION)
    return replace(attributes, secure_path=secure_path, only_to_customer=mark)


def ases_of(attributes: Attributes) -> tuple[int, ...]:
    """With the route servers that have signed, which the path leaves out."""
    if attributes.secure_path is None:
        return members_of(attributes.path)
    return tuple(each.asn for each in segments_of(attributes.secure_path))
