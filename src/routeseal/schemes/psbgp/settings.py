"""The [psbgp] table. docs/configuration.md describes each key."""

from typing import Literal

from pydantic import Field

from routeseal.base.tables import RelativePath, Table
from routeseal.schemes.renewal import USUAL_LIFETIME, Lifetime


class PsbgpSettings(Table):
    roots: tuple[RelativePath, ...] = Field(min_length=1)
    directory: RelativePath | None = None
    key: RelativePath | None = None
    k: int = Field(2, ge=1)
    agreement: Literal["prefix", "set"] = "prefix"
    lifetime: Lifetime = USUAL_LIFETIME
