"""The [psbgp] table. docs/configuration.md describes each key."""

from typing import Literal

from pydantic import Field

from routeseal.base.tables import RelativePath, Table


class PsbgpSettings(Table):
    roots: tuple[RelativePath, ...] = Field(min_length=1)
    directory: RelativePath | None = None
    key: RelativePath | None = None
    k: int = Field(2, ge=1)
    agreement: Literal["prefix", "set"] = "prefix"
    lifetime: int = Field(86400, ge=10, le=366 * 86400)
