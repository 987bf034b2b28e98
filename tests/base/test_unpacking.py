import bz2
import gzip
import lzma
import random

import pytest

from routeseal.base.files import MEGABYTE
from routeseal.base.unpacking import DAMAGE, unpacked

PACKERS = [gzip.compress, bz2.compress, lzma.compress]


def before_fault(data):
    found = []
    with pytest.raises(DAMAGE):
        found.extend(unpacked(iter([data])))
    return b"".join(found)


@pytest.mark.parametrize("pack", PACKERS)
@pytest.mark.parametrize("size", [1, 7, 1000])
def test_members_are_joined_however_the_bytes_arrive(pack, size):
    data = pack(b"one ") + bytes(4) + pack(b"") + pack(b"two")
    pieces = (data[at : at + size] for at in range(0, len(data), size))
    assert b"".join(unpacked(pieces)) == b"one two"


@pytest.mark.parametrize("pack", PACKERS)
def test_a_damaged_second_member_is_not_taken_for_the_end(pack):
    assert before_fault(pack(b"one") + b"?" + pack(b"two")[1:]) == b"one"


@pytest.mark.parametrize("pack", PACKERS)
def test_a_cut_trailer_costs_no_content(pack):
    content = random.Random(1).randbytes(100_000)
    assert before_fault(pack(content)[:-2]) == content


def test_a_wrong_checksum_is_told_after_the_content():
    assert before_fault(gzip.compress(b"content")[:-8] + bytes(8)) == b"content"


@pytest.mark.parametrize("pack", PACKERS)
def test_what_packs_very_well_comes_out_in_pieces(pack):
    sizes = list(map(len, unpacked(iter([pack(bytes(3 * MEGABYTE))]))))
    assert (sum(sizes), max(sizes) <= MEGABYTE) == (3 * MEGABYTE, True)


def test_a_time_that_spells_bzh_is_not_bzip2():
    assert list(unpacked(iter([b"BZh9\0\x10\0\1"]))) == [b"BZh9\0\x10\0\1"]
