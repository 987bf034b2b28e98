"""The [tbgp] table. docs/configuration.md describes each key."""

from typing import Literal, Self

from pydantic import Field, model_validator

from routeseal.base.tables import BadKeyError, MadePath, RelativePath, Table
from routeseal.wire.fields import EndpointField


class TbgpSettings(Table):
    generators: tuple[RelativePath, ...] = Field(min_length=1)
    servers: tuple[EndpointField, ...] = ()
    directory: RelativePath | None = None
    vault: MadePath = Field("vault", validate_default=True)
    tpm: str | None = Field(None, min_length=1)
    pcr: int = Field(15, ge=8, le=15)
    unsigned_withdrawals: Literal["accept", "ignore"] = "accept"

    @model_validator(mode="after")
    def _check(self) -> Self:
        for folder in filter(None, (self.directory, *self.generators)):
            if (
                self.vault.is_relative_to(folder)
                and ".." not in self.vault.relative_to(folder).parts
            ):
                cause = f"it lies in {folder}, which the speaker itself reads; move it elsewhere"
                raise BadKeyError(cause, "vault")
        return self
