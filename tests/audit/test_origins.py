import random
from collections import Counter
from types import SimpleNamespace

import pytest

from routeseal.audit.batch import Action, Row, Vantage, batch_of
from routeseal.audit.origins import Origins
from routeseal.schemes.standards.rov import Rov
from routeseal.trust.rpki.payloads import Roa
from routeseal.trust.rpki.table import Rpki
from routeseal.wire.attributes import Attributes
from routeseal.wire.prefix import Family, pack, parse_prefix

PEER = Vantage("192.0.2.1", 1)
SIZES = pytest.mark.parametrize("size", [300, 3000])  # judged singly, and by the index


def route(prefix, *path):
    return Row(1, PEER, Action.ANNOUNCED, prefix, Attributes(path=path))


def table(*roas):
    rpki = Rpki()
    rpki.amend("test", [each.vrp for each in roas], ())
    return rpki


def crowded_prefix(chance, shortest):
    """Few of its bits vary, so that prefixes often nest."""
    family = chance.choice(list(Family))
    varying = sum(1 << family.bits - 1 - bit for bit in (0, 1, 2, 7, 15, 23, 31, family.bits - 9))
    varying |= 0x180 << 64 if family is Family.IPV6 else 0
    address = chance.getrandbits(family.bits) & varying ^ chance.choice([0, 2**family.bits - 1])
    length = chance.choice([chance.randint(shortest, family.bits), min(56, family.bits), 24])
    return pack(family, address, length), length, family.bits


@SIZES
@pytest.mark.parametrize("seed", range(6))
def test_it_answers_as_the_speaker_does(seed, size):
    chance = random.Random(seed)
    spaces = [crowded_prefix(chance, 4 * seed) for _ in range(200)]
    roas = [Roa(p, chance.choice([low, high]), chance.randrange(4)) for p, low, high in spaces]
    rpki = table(*roas, *[Roa(parse_prefix("0.0.0.0/0"), 8, 2)] * (seed == 0))
    ends = [(1,), (2,), (3,), (2**32 - 1,), ((1, 2),), ()]
    rows = [route(crowded_prefix(chance, 0)[0], *chance.choice(ends)) for _ in range(size)]
    heard = [
        SimpleNamespace(path=each.attributes.path, prefixes=[each.prefix], in_full=True)
        for each in rows
    ]
    speaker = Rov(None, SimpleNamespace(rpki=rpki, asn=PEER.asn))
    verdicts = [each for (each,) in speaker.verify(heard, 0)]

    check = Origins(rpki)
    batch = batch_of([*rows, Row(1, PEER, Action.WITHDRAWN, roas[0].prefix)])
    faults = check.inspect(batch)

    assert check.statuses == Counter(each.status.value for each in verdicts)
    assert len(check.statuses) == 3
    assert [
        (row, check.kinds[kind], check.explain(batch, row).detail)
        for row, kind in zip(faults.rows, faults.kinds, strict=True)
    ] == [
        (row, each.reason, each.evidence[0].detail)
        for row, each in enumerate(verdicts)
        if each.status.value == "invalid"
    ]


@SIZES
def test_a_change_of_the_table_is_followed(size):
    prefix = parse_prefix("203.0.113.0/24")
    rpki, batch = table(), batch_of([route(prefix, 1, 2)] * size)
    check, vrp = Origins(rpki), Roa(prefix, 24, 3).vrp
    assert len(check.inspect(batch).rows) == 0
    rpki.amend("test", [vrp], ())
    assert len(check.inspect(batch).rows) == size
    assert check.explain(batch, 0)[2:] == ("203.0.113.0/24", 3)
    rpki.amend("test", (), [vrp])
    assert len(check.inspect(batch).rows) == 0
