"""The [spv] table. docs/configuration.md describes each key."""

from typing import Self, get_args

from pydantic import Field, model_validator

from routeseal.base.tables import BadKeyError, RelativePath, Table
from routeseal.schemes.renewal import USUAL_LIFETIME, Lifetime
from routeseal.schemes.spv.section import LONGEST_CHAIN, MOST_EPOCHS, MOST_REVEALED, Shape, Width


class SpvSettings(Table):
    generators: tuple[RelativePath, ...] = Field(min_length=1)
    directory: RelativePath | None = None
    keys: RelativePath | None = None
    chain: int = Field(15, ge=1, le=LONGEST_CHAIN)
    secrets: int = 256
    revealed: int = Field(6, ge=1, le=MOST_REVEALED)
    degraded: int = Field(1, ge=0, le=MOST_REVEALED)
    epochs: int = Field(16, ge=1, le=MOST_EPOCHS)
    lifetime: Lifetime = USUAL_LIFETIME

    @property
    def shape(self) -> Shape:
        secrets: Width = self.secrets  # type: ignore[assignment]
        period = self.lifetime // 2
        return Shape(self.chain, secrets, self.revealed, self.degraded, self.epochs, period)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.secrets not in get_args(Width):
            raise BadKeyError("should be a power of two from 16 to 1024", "secrets")
        if self.revealed > self.secrets // 2:
            raise BadKeyError("should be at most half of the secrets", "revealed")
        if self.degraded > self.revealed:
            raise BadKeyError("should be at most the number revealed", "degraded")
        return self
