"""The [grassroots] table. docs/configuration.md describes each key."""

from pydantic import Field

from routeseal.base.tables import MadePath, RelativePath, Table
from routeseal.schemes.renewal import USUAL_LIFETIME, Lifetime

DEFAULT_DIRECTORY = "grassroots"


class GrassrootsSettings(Table):
    directory: MadePath = Field(DEFAULT_DIRECTORY, validate_default=True)
    anchors: tuple[RelativePath, ...] = ()
    roots: tuple[RelativePath, ...] = ()
    seed: RelativePath | None = None
    hold_down: int = Field(86400, ge=1, le=366 * 86400)
    pending_limit: int = Field(100_000, ge=1)
    lifetime: Lifetime = USUAL_LIFETIME
