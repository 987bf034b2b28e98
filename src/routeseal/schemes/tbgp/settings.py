"""The [tbgp] table. docs/configuration.md describes each key."""

from typing import Literal

from pydantic import Field

from routeseal.base.tables import MadePath, RelativePath, Table
from routeseal.wire.fields import EndpointField


class TbgpSettings(Table):
    generators: tuple[RelativePath, ...] = Field(min_length=1)
    servers: tuple[EndpointField, ...] = ()
    directory: RelativePath | None = None
    vault: MadePath = Field("vault", validate_default=True)
    tpm: str | None = Field(None, min_length=1)
    pcr: int = Field(15, ge=8, le=15)
    unsigned_withdrawals: Literal["accept", "ignore"] = "accept"
