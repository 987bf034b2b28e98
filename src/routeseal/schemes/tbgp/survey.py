"""What `show trust` says of TBGP."""

from routeseal.schemes import roster_survey
from routeseal.schemes.roster_survey import Rows
from routeseal.schemes.tbgp.requests import Holdings
from routeseal.trust.generator.rosters import Rosters
from routeseal.wire.prefix import Prefix, overlap


def describe(
    holdings: Holdings | None, rosters: Rosters, prefix: Prefix | None, now: float
) -> dict[str, Rows]:
    """No holdings mean that the service is down."""
    held = holdings or Holdings()
    service = {
        "state": "down" if holdings is None else "up",
        "platform": held.platform or None,
        "hardware": held.platform.startswith("TPM"),
        "measurement": held.measurement.hex() or None,
        "problem": held.problem,
    }
    keys = [
        roster_survey.key_row(rosters.regions[region], identity)
        for region, identity in held.keys
        if prefix is None or identity.prefix is None or overlap(identity.prefix, prefix)
    ]
    return {"service": [service], "keys": keys, **roster_survey.describe(rosters, prefix, now)}
