"""The tables of the S-BGP family and PATH. docs/configuration.md describes each key."""

from pydantic import Field

from routeseal.base.tables import RelativePath, Table
from routeseal.schemes.renewal import USUAL_LIFETIME, Lifetime
from routeseal.trust.algorithms import Algorithm


class SbgpSettings(Table):
    roots: tuple[RelativePath, ...] = Field(min_length=1)
    directory: RelativePath | None = None
    key: RelativePath | None = None
    algorithm: Algorithm | None = None
    lifetime: Lifetime = USUAL_LIFETIME


class TreeSettings(SbgpSettings):
    leaves: int = Field(128, ge=1, le=4096)
