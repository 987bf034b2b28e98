from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from routeseal.base.errors import InputError
from routeseal.trust import ibs
from routeseal.trust.documents import Space, pack, unpack
from routeseal.trust.generator.exchange import Nonce
from routeseal.trust.generator.ledger import Ledger, Master
from routeseal.trust.generator.region import Region
from routeseal.trust.pem import pem
from routeseal.wire.reader import MalformedError

NONCE = Nonce(b"abc")
STORED = b"\x01\x81\xa5value\xc4\x03abc"  # version 1, then a map of one string to three bytes
TEXT = pem("ROUTESEAL NONCE", STORED)
MASTER = Master(ibs.setup())
REGION = Region("north", ibs.master_public(MASTER.scalar), ((1, 9),), Space(b"\x08\x0a"), 60, 60)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file.pem"


def test_version_1_keeps_its_layout():
    assert NONCE.as_text() == TEXT


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_a_file_survives_mail_and_editors(path, encoding):
    path.write_bytes(f"Here it is:\n\n{TEXT}-- \n".replace("\n", " \r\n").encode(encoding))
    assert Nonce.read(path) == NONCE


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (pem("ROUTESEAL NONCE", b"\2" + STORED[1:]), "version that this release does not know"),
        (pem("ROUTESEAL NONCE", STORED[:-1]), "truncated"),
        (pem("ROUTESEAL NONCE", STORED + b"\0"), "trailing"),
        (TEXT[:-10], "cut short"),
        (TEXT + TEXT, "should hold one nonce, and holds 2"),
        (REGION.as_text(), "holds no nonce, but a key generator"),
        ("", "holds no nonce"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(path, text, cause):
    path.write_text(text)
    with pytest.raises(InputError, match=f"file.pem: .*{cause}"):
        Nonce.read(path)


@pytest.mark.parametrize(
    ("value", "old", "new", "cause"),
    [
        (REGION, REGION.key, bytes(32), "not a point"),
        (REGION, b"\xc4\x02\x08\x0a", b"\xc4\x02\x21\x0a", "length 33"),
        (MASTER, MASTER.scalar, bytes(32), "out of range"),
    ],
)
def test_values_are_checked_as_they_are_read(value, old, new, cause):
    with pytest.raises(MalformedError, match=cause):
        unpack(type(value), pack(value).replace(old, new))


@given(st.integers(0, len(pack(REGION))), st.integers(0, 3), st.binary(max_size=3))
def test_damage_is_refused_or_reads_as_a_whole_value(at, lost, added):
    stored = pack(REGION)
    with suppress(MalformedError):
        read = unpack(Region, stored[:at] + added + stored[at + lost :])
        assert unpack(Region, pack(read)) == read
        assert str(read).isprintable()


def test_a_secret_is_for_its_owner_alone(path):
    MASTER.write(path)
    assert path.stat().st_mode & 0o777 == 0o600
    assert Master.read(path) == MASTER


@pytest.mark.parametrize("old", ["", Nonce(b"old").as_text()])
def test_writing_replaces_its_own_kind(path, old):
    path.write_text(old)
    NONCE.write(path)
    assert path.read_text() == TEXT


@pytest.mark.parametrize("old", ["notes", MASTER.as_text(), TEXT + MASTER.as_text()], ids=len)
def test_writing_destroys_nothing_else(path, old):
    path.write_text(old)
    with pytest.raises(InputError, match="choose another name"):
        NONCE.write(path)
    assert path.read_text() == old


def test_what_could_not_be_read_back_is_not_written(path):
    Ledger().write(path)
    with pytest.raises(InputError, match="cannot be stored"):
        Ledger().allowing(b"short").write(path)
    assert Ledger.read(path) == Ledger()
