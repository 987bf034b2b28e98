"""BIRD 2: static ROA tables, and a function for import filters."""

from collections.abc import Sequence

from routeseal.schemes.protocol import Origin
from routeseal.wire.prefix import Family, family_of, format_prefix

_HEAD = """\
# Written by routeseal export. Include it before your filters, and in each BGP channel say:
#   import where !routeseal_rejects(); import table on;
"""

# bgp_path.last is 0 after an AS_SET, and AS 0 matches nothing.
_FUNCTION = """
function routeseal_rejects() {
  if source != RTS_BGP then return false;
  if bgp_path.len = 0 then return false;  # from our own AS
  if net.type = NET_IP4 then return roa_check(routeseal4, net, bgp_path.last) = ROA_INVALID;
  if net.type = NET_IP6 then return roa_check(routeseal6, net, bgp_path.last) = ROA_INVALID;
  return false;
}
"""


def bird(origins: Sequence[Origin], now: float, old: str) -> str:
    tables = []
    for family, version in ((Family.IPV4, 4), (Family.IPV6, 6)):
        routes = dict.fromkeys(
            f"  route {format_prefix(each.prefix)} max {each.max_length} as {each.asn};\n"
            for each in origins
            if family_of(each.prefix) is family
        )
        tables.append(
            f"\nroa{version} table routeseal{version};\n"
            f"protocol static routeseal_origins{version} {{\n"
            f"  roa{version} {{ table routeseal{version}; }};\n"
            f"{''.join(routes)}}}\n"
        )
    return "".join([_HEAD, *tables, _FUNCTION])
