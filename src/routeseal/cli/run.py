"""`routeseal run`."""

from pathlib import Path
from typing import Annotated

import typer


def run(file: Annotated[Path, typer.Argument(help="The speaker's config.")]) -> None:
    """Run a BGP speaker until SIGTERM or Ctrl-C."""
    from routeseal.daemon import service

    service.run(file)
