from bench.feed import ASN
from bench.rpki import render, validity
from routeseal.wire.prefix import parse_prefix
from tests.trust.rpki.samples import roa


def test_the_benchmarks_own_validator():
    roas = [roa("10.0.0.0/8", ASN, maxLength=16), roa("11.0.0.0/8", 0, maxLength=8)]
    cases = {
        "10.0.0.0/8": ((), True),
        "10.1.0.0/16": ((9, ASN), True),
        "10.1.0.0/17": ((ASN,), False),
        "10.2.0.0/16": ((frozenset([ASN]),), False),
        "11.0.0.0/8": ((0,), False),
        "10.0.0.0/7": ((ASN,), None),
    }
    found = validity(roas, {parse_prefix(each): path for each, (path, _) in cases.items()})
    assert [found.get(parse_prefix(each)) for each in cases] == [ok for _, ok in cases.values()]


def test_a_missed_target_is_called_so():
    seconds = {"json_load": 1, "load": 3.5, "plain": 10, "rov": 14, "change": 0.2, "rewrite": 2}
    summary = {"median_seconds": seconds | {"plain_cpu": 10, "rov_cpu": 16}}
    rows = render(summary | {"vrps": 1, "prefixes": 1, "invalid": 0}).splitlines()[-5:]
    assert ["MISSED" in each for each in rows] == [True, False, True, True, False]
