"""A prefix assertion list as an operator types it. docs/pki.md describes it."""

from typing import Self

from pydantic import Field, model_validator

from routeseal.base.tables import BadKeyError, Table, refuse_repeats
from routeseal.trust.pal import Assertions
from routeseal.wire.fields import AsnField, PrefixField


class _Entry(Table):
    asn: AsnField
    prefixes: tuple[PrefixField, ...] = ()


class AssertionFile(_Entry):
    signs_all: bool = False
    neighbors: tuple[_Entry, ...] = Field((), alias="neighbor")

    @property
    def assertions(self) -> Assertions:
        neighbors = {each.asn: frozenset(each.prefixes) for each in self.neighbors}
        return Assertions(frozenset(self.prefixes), neighbors, self.signs_all)

    @model_validator(mode="after")
    def _check(self) -> Self:
        ases = [each.asn for each in self.neighbors]
        refuse_repeats(ases, "neighbor", "asn")
        if self.asn in ases:
            raise BadKeyError(
                "an AS is not its own neighbour", "neighbor", ases.index(self.asn), "asn"
            )
        return self
