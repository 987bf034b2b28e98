import bz2
import random

import pytest

from routeseal.base import bzip2
from routeseal.base.unpacking import unpacked_at_once

CHANCE = random.Random(1)
NOISE = CHANCE.randbytes(3000)
SKEWED = bytes(min(int(CHANCE.expovariate(0.3)), 255) for _ in range(250_000))  # has long codes
CONTENTS = {
    "empty": b"",
    "one byte": b"x",
    "every byte": bytes(range(256)),
    "runs of each length": b"".join(bytes([n % 251]) * n for n in range(300)),
    "ends in a run of four": b"abbbb",
    "repeats itself": b"abc" * 20,
    "repeats itself at length": NOISE * 7,
    "noise": NOISE,
    "several blocks": SKEWED,
}


@pytest.mark.parametrize("level", [1, 9])
@pytest.mark.parametrize("name", CONTENTS)
def test_it_gives_back_what_the_library_packed(name, level):
    content = CONTENTS[name]
    assert bzip2.unpack(bz2.compress(content, level), len(content)) == content


@pytest.mark.parametrize("content", [NOISE, NOISE + bytes(100)])
def test_one_byte_past_the_limit_is_refused(content):
    assert bzip2.unpack(bz2.compress(content), len(content) - 1) is None


def test_only_one_whole_stream_is_taken():
    packed = bz2.compress(NOISE[:200])
    spoilt = [packed + packed, packed + b"\0", *(packed[:end] for end in range(len(packed)))]
    assert {bzip2.unpack(each, 1000) for each in spoilt} == {None}


def test_no_flipped_bit_gets_past_it_that_the_library_would_refuse():
    content, taken = SKEWED[:600] + bytes(40), 0
    packed = bz2.compress(content, 1)
    for bit in range(8 * len(packed)):
        spoilt = (int.from_bytes(packed) ^ 1 << bit).to_bytes(len(packed))
        if (found := bzip2.unpack(spoilt, 10_000)) is not None:
            assert found == bz2.decompress(spoilt) == content
            taken += 1
    assert taken < 64  # such as the padding, and a larger size of block


def test_what_packs_too_well_is_left_to_the_library():
    packed = bz2.compress(bytes(100_000))
    assert bzip2.unpack(packed, 100_000) is None
    assert unpacked_at_once(packed, 200_000, compiled=True) == bytes(100_000)


def test_what_is_packed_twice_is_left_to_the_stream():
    assert unpacked_at_once(bz2.compress(bz2.compress(NOISE)), 10_000, compiled=True) is None
