"""One region and its generator."""

from routeseal.trust import ibs
from routeseal.trust.documents import Space
from routeseal.trust.generator.authority import Authority
from routeseal.trust.generator.ledger import Master
from routeseal.trust.generator.region import Region
from routeseal.wire.prefix import parse_prefix

ASN, EPOCH = 64500, 3600
PREFIX, OUTSIDE = parse_prefix("203.0.113.0/25"), parse_prefix("198.51.100.0/24")


def generator(master=None):
    master = master or ibs.setup()
    space = Space.of([parse_prefix("203.0.113.0/24")])
    region = Region("north", ibs.master_public(master), ((64500, 64509),), space, EPOCH, 600)
    return Authority(region, Master(master))
