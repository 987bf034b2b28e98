"""Hostile sections, and every choice of parameters."""

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from msgspec import msgpack
from msgspec.structs import replace
from pydantic import ValidationError

from routeseal.schemes.spv import forest
from routeseal.schemes.spv.settings import SpvSettings
from routeseal.wire.envelope import BUDGET, envelope_size
from tests.schemes.spv.rig import FORGED, VALID, World

WORLD = World(promising=[2, 3], epochs=2)
ROUTE = WORLD.carry(1, 2, 3)
MALFORMED = "invalid malformed"

REGION, KEY_EPOCH, KEY_LENGTH, _, _, NLRI, SHAPE, FIRST = ((0, at) for at in range(8))
PLACES = [
    *((at,) for at in range(7)),
    *((0, at) for at in range(8)),
    *((*SHAPE, at) for at in range(6)),
    *((4, signature, at) for signature in range(2) for at in range(2)),
]
NUMBERS = st.integers(-1, 40) | st.sampled_from([64, 128, 1024, 2**32 - 1, 2**32, 2**64 - 1])
VALUES = NUMBERS | st.binary(max_size=40) | st.lists(NUMBERS, max_size=8) | st.none()


def changed(changes):
    fields = msgpack.decode(ROUTE.section)
    for (*way, last), value in sorted(changes.items(), reverse=True):
        inner = fields
        for at in way:
            inner = inner[at]
        inner[last] = value
    return replace(ROUTE, section=msgpack.encode(fields))


@settings(max_examples=300, deadline=None)
@given(st.dictionaries(st.sampled_from(PLACES), VALUES, min_size=1, max_size=2))
def test_any_other_field_is_invalid_and_passing_it_on_does_not_mend_it(changes):
    route = changed(changes)
    status = "valid" if route == ROUTE else "invalid"
    assert WORLD.judge(route, 3).split()[0] == status
    assert WORLD.judge(WORLD.send(route, 3, 4), 4).split()[0] == status


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({(*SHAPE, 0): 33}, MALFORMED),
        ({(*SHAPE, 0): 1}, MALFORMED),
        ({(*SHAPE, 1): 2048}, MALFORMED),
        ({(*SHAPE, 1): 16, (*SHAPE, 2): 9}, MALFORMED),
        ({(*SHAPE, 3): 7}, MALFORMED),
        ({(*SHAPE, 3): 0}, FORGED),  # the guard cannot be switched off on the way
        ({(*SHAPE, 5): 0}, MALFORMED),
        ({KEY_LENGTH: 9}, MALFORMED),
        ({KEY_LENGTH: 0}, "invalid outside-region"),
        ({KEY_EPOCH: 0}, "invalid expired-signature"),
        ({KEY_EPOCH: 2**32 - 1, FIRST: 2**32 - 1}, FORGED),
        ({NLRI: b"\x08\x0a\x08\x0b"}, MALFORMED),
        ({REGION: bytes(8)}, "invalid missing-signature"),
        ({(2,): 1}, FORGED),  # a replay in the next epoch
        ({(3,): b"\1" * 17 * 17}, FORGED),
        ({(4,): []}, MALFORMED),
        ({(5,): b""}, MALFORMED),
        ({(5,): bytes(16)}, FORGED),
    ],
)
def test_a_hostile_section_gets_its_reason(changes, verdict):
    assert WORLD.judge(changed(changes), 3) == verdict


def test_the_widest_trees_on_the_longest_path_cost_no_more_than_the_chain_has_keys(monkeypatch):
    world = World(chain=32, secrets=1024, revealed=1, epochs=1)
    route = world.send(replace(world.carry(1, 100), path=(*range(1100, 99, -1), 1)), 3, 4)
    grown, grow = [], forest._Bed.grow
    monkeypatch.setattr(forest._Bed, "grow", lambda *args: grown.extend(args[1]) or grow(*args))
    assert world.judge(route, 4) == "partial chain-exhausted"
    assert 0 < len(grown) <= 32


@settings(max_examples=40, deadline=None)
@example(32, 1024, 16, 16, 64, 366 * 86400)
@example(1, 16, 1, 0, 1, 10)
@example(32, 16, 8, 8, 3, 11)
@given(
    st.integers(1, 32),
    st.sampled_from([16, 32, 64, 128, 256, 512, 1024]),
    st.integers(1, 16),
    st.integers(0, 16),
    st.integers(1, 5),
    st.integers(10, 366 * 86400),
)
def test_whatever_the_config_allows_works(chain, secrets, revealed, degraded, epochs, lifetime):
    revealed = min(revealed, secrets // 2)
    shape = {"chain": chain, "secrets": secrets, "revealed": revealed, "epochs": epochs}
    world = World(**shape, degraded=min(degraded, revealed), lifetime=lifetime)
    route = world.carry(1, 2)
    assert world.judge(route, 2) == VALID
    route = world.send(replace(route, path=(*range(40, 1, -1), 1)), 41, 42)
    assert world.judge(route, 42) == "partial chain-exhausted"
    assert envelope_size({4: route.section}) <= BUDGET


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"secrets": 100}, "a power of two from 16 to 1024"),
        ({"secrets": 16, "revealed": 9}, "at most half of the secrets"),
        ({"revealed": 2, "degraded": 3}, "at most the number revealed"),
        ({"chain": 33}, "less than or equal to 32"),
        ({"epochs": 0}, "greater than or equal to 1"),
    ],
)
def test_the_rest_is_refused(keys, words):
    with pytest.raises(ValidationError, match=words):
        SpvSettings(generators=["generator.pem"], **keys)
