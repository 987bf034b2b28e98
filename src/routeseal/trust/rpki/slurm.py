"""Local exceptions to the RPKI: SLURM (RFC 8416), and its version 2 with ASPAs.

A file counts whole or not at all (section 4.1), and an unknown member is an error (section 3.1).
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import reduce
from itertools import permutations
from pathlib import Path
from typing import TypeVar

from msgspec import Struct, field

from routeseal.base import files
from routeseal.base.errors import InputError
from routeseal.trust.rpki import fields
from routeseal.trust.rpki.exports import LARGEST
from routeseal.trust.rpki.fields import Number, asn_of, one_of, ski_of
from routeseal.trust.rpki.json_text import decode_json
from routeseal.trust.rpki.payloads import Aspa, Exceptions, Payload, Roa, RouterKey
from routeseal.wire.prefix import Prefix, format_prefix, parse_prefix, prefix_set

T = TypeVar("T")
U = TypeVar("U")


class _Strict(Struct, kw_only=True, rename="camel", forbid_unknown_fields=True):
    pass


class _Entry(_Strict, kw_only=True):
    comment: str | None = None


class _PrefixFilter(_Entry):
    prefix: str | None = None
    asn: Number | None = None

    def read(self) -> tuple[Prefix | None, int | None]:
        one_of("prefix and no AS", self.prefix, self.asn)
        return _maybe(parse_prefix, self.prefix), _maybe(asn_of, self.asn)


class _KeyFilter(_Entry):
    asn: Number | None = None
    ski: str | None = field(name="SKI", default=None)

    def read(self) -> tuple[int | None, bytes | None]:
        one_of("AS and no SKI", self.asn, self.ski)
        return _maybe(asn_of, self.asn), _maybe(ski_of, self.ski)


class _AspaFilter(_Entry):
    """The drafts of version 2, and so the programs, differ in their names."""

    customer_asn: Number | None = None
    customer_asid: Number | None = None
    snake_asid: Number | None = field(name="customer_asid", default=None)

    def customer(self) -> int:
        return asn_of(one_of("customer", self.customer_asn, self.customer_asid, self.snake_asid))


class _PrefixAssertion(_Entry):
    asn: Number
    prefix: str
    max_prefix_length: Number | None = None

    def read(self) -> Payload:
        return fields.vrp_of(self.asn, self.prefix, self.max_prefix_length)


class _KeyAssertion(_Entry):
    asn: Number
    ski: str = field(name="SKI")
    router_public_key: str

    def read(self) -> Payload | None:
        # Files that began as the RFC's example keep its blanks, which assert nothing.
        if self.ski.startswith("<") and self.router_public_key.startswith("<"):
            return None
        key = fields.octets_of(self.router_public_key)
        return RouterKey(asn_of(self.asn), ski_of(self.ski), key)


class _AspaAssertion(_AspaFilter):
    provider_asns: list[Number] | None = None
    provider_set: list[Number] | None = None
    providers: list[Number] | None = None
    snake_set: list[Number] | None = field(name="provider_set", default=None)

    def read(self) -> Payload:
        spellings = self.provider_asns, self.provider_set, self.providers, self.snake_set
        return Aspa(self.customer(), frozenset(map(asn_of, one_of("providers", *spellings))))


class _Filters(_Strict):
    prefix_filters: list[_PrefixFilter] = []
    bgpsec_filters: list[_KeyFilter] = []
    aspa_filters: list[_AspaFilter] = []


class _Assertions(_Strict):
    prefix_assertions: list[_PrefixAssertion] = []
    bgpsec_assertions: list[_KeyAssertion] = []
    aspa_assertions: list[_AspaAssertion] = []


class _Slurm(_Strict):
    slurm_version: int
    validation_output_filters: _Filters = field(default_factory=_Filters)
    locally_added_assertions: _Assertions = field(default_factory=_Assertions)


def read_slurm(paths: Iterable[Path]) -> Exceptions:
    return join({path: decode_slurm(path, files.read(path, LARGEST)) for path in paths})


def decode_slurm(path: Path, data: bytes) -> Exceptions:
    """Raises InputError."""
    with fields.blaming(path):
        slurm = decode_json(data, _Slurm)
        filters, added = slurm.validation_output_filters, slurm.locally_added_assertions
        if slurm.slurm_version not in (1, 2):
            raise ValueError(f"slurmVersion: should be 1 or 2, not {slurm.slurm_version}")
        if slurm.slurm_version == 1 and (filters.aspa_filters or added.aspa_assertions):
            raise ValueError("slurmVersion: should be 2 in a file with ASPAs")
        return Exceptions(
            _read("prefixFilters", filters.prefix_filters, _PrefixFilter.read),
            _read("bgpsecFilters", filters.bgpsec_filters, _KeyFilter.read),
            _read("aspaFilters", filters.aspa_filters, _AspaFilter.customer),
            _read("prefixAssertions", added.prefix_assertions, _PrefixAssertion.read)
            | _read("bgpsecAssertions", added.bgpsec_assertions, _KeyAssertion.read)
            | _read("aspaAssertions", added.aspa_assertions, _AspaAssertion.read),
        )


def join(found: Mapping[Path, Exceptions]) -> Exceptions:
    """Raises InputError if two files speak of the same resource (section 4.2)."""
    for (path, one), (other_path, other) in permutations(found.items(), 2):
        if shared := min(_shared(one, other), default=None):
            raise InputError(
                f"{path}: {other_path} also speaks of {shared}, and SLURM files may not overlap"
            )
    return reduce(Exceptions.__or__, found.values(), Exceptions())


def _shared(one: Exceptions, other: Exceptions) -> Iterator[str]:
    space = prefix_set(_prefixes(other))
    yield from (format_prefix(each) for each in _prefixes(one) if space.longest(each))
    yield from _subjects(one) & _subjects(other)


def _prefixes(exceptions: Exceptions) -> Iterator[Prefix]:
    yield from (prefix for prefix, _ in exceptions.prefix_filters if prefix)
    yield from (Roa.of(each).prefix for each in exceptions.assertions if isinstance(each, int))


def _subjects(exceptions: Exceptions) -> set[str]:
    holders = {asn for asn, _ in exceptions.key_filters if asn is not None}
    holders |= {each.asn for each in exceptions.assertions if isinstance(each, RouterKey)}
    customers = {each.customer for each in exceptions.assertions if isinstance(each, Aspa)}
    return {f"the router keys of AS{asn}" for asn in holders} | {
        f"the ASPA of AS{asn}" for asn in customers | exceptions.aspa_filters
    }


def _read(name: str, entries: list[T], read: Callable[[T], U | None]) -> frozenset[U]:
    found: list[U | None] = []
    fields.read_each(name, entries, lambda entry: found.append(read(entry)))
    return frozenset(each for each in found if each is not None)


def _maybe(read: Callable[[T], U], value: T | None) -> U | None:
    return None if value is None else read(value)
