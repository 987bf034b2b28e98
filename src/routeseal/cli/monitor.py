"""`routeseal monitor`."""

from pathlib import Path
from typing import Annotated

import typer


def monitor(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The monitor's config.")],
) -> None:
    """Check the routes that routers send by BMP, and raise alerts. SIGTERM or Ctrl-C ends it."""
    from routeseal.audit.monitor import service

    service.run(file)
