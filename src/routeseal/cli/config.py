"""`routeseal config`."""

import time

from routeseal.base.text import count, printable
from routeseal.cli.common import ConfigArgument, JsonOption, complain, group, say, say_json

app = group("Work with a speaker's config.")


@app.command()
def check(file: ConfigArgument, as_json: JsonOption = False) -> None:
    """Read a config and every file that it names, and start nothing."""
    from routeseal.daemon.setup import load

    setup = load(file, time.time())
    config, warnings = setup.router.config, setup.warnings(time.time())
    schemes, neighbors = config.security.scheme_names, len(config.neighbors)
    for warning in warnings:
        complain("warning", f"{file}: {warning}")
    if as_json:
        say_json(
            {"asn": config.asn, "neighbors": neighbors, "schemes": schemes, "warnings": warnings}
        )
    else:
        summary = (
            f"AS{config.asn}, {count(neighbors, 'neighbour')}, {'+'.join(schemes) or 'no scheme'}"
        )
        say([printable(f"{file}: ok: {summary}")])
