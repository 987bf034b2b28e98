import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec import msgpack

from routeseal.trust import keys
from routeseal.trust.holders.objects import STATEMENT, decode_items, item_of
from routeseal.trust.holders.statements import Attestation, sign_statement
from tests.needs import ROOT
from tests.trust.holders.rig import Tree
from tests.trust.rig import NOW, flip, prefixes

TREE = Tree()
SAMPLES = [*TREE.objects[2:5], TREE.customer.declare(1, asn=2), TREE.isp.revoke(TREE.objects[2])]
SPACE = {"ipv4": b"\x08\x0a", "ipv6": b""}


def test_the_documented_statement():
    page = (ROOT / "docs/wire/holders.md").read_text()
    body = bytes.fromhex(re.findall(r"```text\n(.*?)```", page, re.S)[0])
    says = Attestation.of(64500, 1, NOW, dict.fromkeys(prefixes("203.0.113.0/24"), 25))
    kind, data = item_of(sign_statement(says, TREE.isp.key))
    assert (kind, data[:20], data[84:]) == (9, TREE.isp.public.id, body)
    assert keys.verify(TREE.isp.public, b"routeseal holders v1 statement\0" + body, data[20:84])


@pytest.mark.parametrize(
    ("array", "read"),
    [
        ([1, 1, 1, NOW, SPACE, b"\x08"], True),
        ([1, 1, 1, NOW, SPACE, b"\x08", "a later release's"], True),
        ([1, 1, 1, NOW, SPACE, b"\x07"], False),
        ([1, 1, 1, NOW, SPACE, b"\x21"], False),
        ([1, 1, 1, NOW, SPACE, b""], False),
        ([1, 0, 1, NOW, SPACE, b"\x08"], False),
        ([2, 1, 1, NOW, [2], ["sbgp"]], True),
        ([2, 1, 1, NOW, [2], ["sbgp\n"]], False),
        ([2, 1, 1, 2**32, [2], []], False),
        ([3, 1, 1, NOW], False),
    ],
)
def test_a_statement_out_of_bounds_is_ignored(array, read):
    assert len(decode_items([(STATEMENT, bytes(84) + b"\1" + msgpack.encode(array))])) == read


@given(st.integers(0, len(SAMPLES) - 1), st.integers(0, 999), st.integers(1, 255))
def test_no_changed_byte_makes_an_object_say_anything_new(which, at, mask):
    kind, data = item_of(SAMPLES[which])
    view = TREE.view(*SAMPLES)
    view.archive.add(decode_items([(kind, flip(data, at % len(data), mask))]))
    assert view.settle(NOW) == (set(), set(), [])
