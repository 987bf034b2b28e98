"""JSON for RPKI software, with one origin a line."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from routeseal.schemes.protocol import Origin
from routeseal.schemes.verdict import NEVER
from routeseal.wire.prefix import format_prefix

_BUILD_TIME = '{"metadata": {"buildtime": "%Y-%m-%dT%H:%M:%SZ"},'
_RESTAMP_SECONDS = 3600  # StayRTR refuses a file that was built over a day ago


def vrps(origins: Sequence[Origin], now: float, old: str) -> str:
    """As rpki-client writes it. While nothing else differs, a recent build time stays."""
    roas = _array(
        f'"asn": {each.asn}, "prefix": "{format_prefix(each.prefix)}", '
        f'"maxLength": {each.max_length}, "ta": "routeseal"'
        + (f', "expires": {int(each.expires)}' if each.expires < NEVER else "")
        for each in origins
    )
    body = f' "roas": {roas}}}\n'
    old_head, _, old_body = old.partition("\n")
    if body == old_body and 0 <= now - _built(old_head) < _RESTAMP_SECONDS:
        return old
    return f"{datetime.fromtimestamp(now, UTC).strftime(_BUILD_TIME)}\n{body}"


def slurm(origins: Sequence[Origin], now: float, old: str) -> str:
    """RFC 8416. It filters nothing out of the RPKI."""
    assertions = _array(
        f'"asn": {asn}, "prefix": "{format_prefix(prefix)}", "maxPrefixLength": {longest}'
        for asn, prefix, longest in dict.fromkeys((o.asn, o.prefix, o.max_length) for o in origins)
    )
    return (
        '{"slurmVersion": 1,\n'
        ' "validationOutputFilters": {"prefixFilters": [], "bgpsecFilters": []},\n'
        ' "locallyAddedAssertions": {"bgpsecAssertions": [],\n'
        f' "prefixAssertions": {assertions}}}}}\n'
    )


def _array(members: Iterable[str]) -> str:
    return "[" + ",".join(f"\n  {{{each}}}" for each in members) + "\n ]"


def _built(head: str) -> float:
    try:
        return datetime.strptime(head, _BUILD_TIME).replace(tzinfo=UTC).timestamp()
    except ValueError:
        return NEVER
