"""Both filters take many routes at once, and each still gets the answer that it would alone."""

from concurrent.futures import ThreadPoolExecutor

from msgspec.structs import replace

from routeseal.schemes.protocol import Peer
from routeseal.schemes.tbgp.inbound import InFilter
from routeseal.schemes.tbgp.record import Record
from routeseal.schemes.tbgp.section import decode_section
from tests.schemes.tbgp.rig import NOW, REGIONS, A, B, C, D, route, signed
from tests.wire.rig import prefixes

NETS = [f"203.0.{number}.0/24" for number in range(8)]


def test_a_helper_thread_changes_neither_findings_nor_their_order():
    forged = replace(signed((A, D), B, NETS[0]), path=(A, C))
    half = [*(signed((A, D), B, net) for net in NETS), forged, signed((A, D), C, NETS[1])]
    replayed = signed((A, D), B, NETS[2], at=NOW - 1)
    routes = [replace(each, peer=Peer(1, A)) for each in (*half, *half, replayed)]
    record, alone = Record(), InFilter(B, REGIONS, Record())
    with ThreadPoolExecutor(1) as helper:
        findings = InFilter(B, REGIONS, record).admit_all(routes, NOW, helper)
    assert findings == [alone.admit(each, NOW) for each in routes]
    reasons = ["signed"] * 8 + ["bad-signature", "wrong-recipient"]
    assert [each.reason for each in findings[:-1]] == reasons * 2
    assert [*findings[-1].exceptions.values()] == ["replayed"]
    assert [record.is_signed(1, each) for each in prefixes(*NETS)] == [False] * 3 + [True] * 5


def test_one_forgery_is_caught_wherever_it_stands_in_a_batch():
    nets = [f"203.0.{number}.0/24" for number in range(17)]
    sound = [replace(signed((A, D), B, net), peer=Peer(1, A)) for net in nets]
    with ThreadPoolExecutor(1) as helper:
        for at, victim in enumerate(sound):
            section = bytearray(victim.section)
            section[-32] ^= 1
            routes = [*sound[:at], replace(victim, section=bytes(section)), *sound[at + 1 :]]
            record = Record()
            findings = InFilter(B, REGIONS, record).admit_all(routes, NOW, helper)
            reasons = ["signed"] * at + ["bad-signature"] + ["signed"] * (16 - at)
            assert [each.reason for each in findings] == reasons
            assert [net for net in nets if not record.is_signed(1, *prefixes(net))] == [nets[at]]


def test_one_request_is_signed_only_for_the_prefixes_that_deserve_it(speaker):
    first, unsigned, unheard, unchosen, withheld, last, *_ = NETS
    b = speaker(B)
    b.hear(signed((A,), B, first, unchosen, withheld, last))
    b.hear(route((A,), None, unsigned))
    b.choose((A,), first, unsigned, unheard, last)
    b.choose((A,), withheld, to=[D])
    for _ in range(2):  # the second time, some have been sent before
        good, plain, *refused = b.seals(route((B, A), None, *NETS[:6]), C)
        assert decode_section(good.section).prefixes == prefixes(first, last)
        assert (list(plain.prefixes), plain.section) == (prefixes(unsigned), None)
        assert [list(each.prefixes) for each in refused if each.refusal and not each.section] == [
            prefixes(each) for each in (unheard, unchosen, withheld)
        ]
