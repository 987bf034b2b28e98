"""`routeseal run`."""

from routeseal.cli.common import ConfigArgument


def run(file: ConfigArgument) -> None:
    """Run a BGP speaker until SIGTERM or Ctrl-C."""
    from routeseal.daemon import service

    service.run(file)
