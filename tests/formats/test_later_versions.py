"""What a later release stored is refused by name, and left as it is."""

import base64
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from routeseal.base.errors import RoutesealError
from routeseal.trust.pem import pem
from routeseal.trust.store import ObjectStore
from tests.daemon.rig import routeseal
from tests.formats.rig import contents

CLEAR = "later release|version that this release does not know"
AS_KEY = "--key psbgp/as64500.key --cert psbgp/published/as64500.crt"


def byte_at(offset):
    def edit(path):
        label, body = re.search(r"BEGIN (.*)-----([^-]*)", path.read_text()).groups()
        data = bytearray(base64.b64decode(body))
        assert data[offset] == 1
        data[offset] = 2
        path.write_text(pem(label, data))

    return edit


def text(old, new):
    def edit(path):
        assert old in path.read_bytes()
        path.write_bytes(path.read_bytes().replace(old, new))

    return edit


def toml(path):
    """With a key that we do not know, which must not be what is blamed."""
    rest = path.read_text().removeprefix("version = 1")
    path.write_text(f"novelty = true\nversion = 2\n{rest}")


def database(path):
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA user_version = 2")


first, statement = byte_at(0), byte_at(20 + 64)
export = text(b"first-seen 1", b"first-seen 2")
origin = text(b"ROUTESEAL ORIGIN", b"ROUTESEAL ORIGIN 2")
CASES = [
    ("psbgp/published/as64500.pal", first, "pki inspect {}"),
    ("sbgp/published/origins.pem", statement, "pki inspect {}"),
    ("grassroots/origin.pem", origin, "pki inspect {}"),
    ("generator/generator.pem", first, "config check router.toml"),
    ("generator/master.key", first, "pki generator show --dir generator"),
    ("generator/ledger.pem", first, "pki generator allow --dir generator"),
    ("tbgp/published/roster.pem", first, "pki inspect {}"),
    ("tbgp/identity.pem", first, "pki generator enrol {} --asn 64500 --dir generator"),
    ("tbgp/nonce.pem", first, "pki router request router.toml {} -o new.pem"),
    ("tbgp/request.pem", first, "pki generator release {} --dir generator -o new.pem"),
    ("tbgp/grant.pem", first, "pki router install router.toml {}"),
    ("tbgp/vault/seed.key", first, "pki router identity router.toml -o new.pem"),
    ("tbgp/vault/keys-cdbe6018dbeece87.pem", first, "pki inspect {}"),
    ("spv.key", first, "config check router.toml"),
    ("state/first-seen.db", database, "pki first-seen export neighbor.toml -o new.csv"),
    ("first-seen.csv", export, "pki first-seen import neighbor.toml {}"),
    ("first-seen.csv", export, "pki first-seen export neighbor.toml -o {}"),
    ("history.state", text(b"history 1", b"history 2"), "audit updates.txt --state {}"),
    ("router.toml", toml, "config check {}"),
    ("monitor.toml", toml, "config check {}"),
    ("scenario.toml", toml, "lab {} --write new"),
    ("costs.toml", toml, "converge as-rel.txt --ases 3 --costs {}"),
    ("psbgp/as64500.toml", toml, f"pki as assert {{}} {AS_KEY} -o new.pal"),
]


@pytest.mark.parametrize(("name", "edit", "command"), CASES)
def test_it_is_refused_and_nothing_is_written(stored, name, edit, command):
    Path("updates.txt").write_text("BGP4MP|1|W|192.0.2.1|64496|203.0.113.0/24\n")
    Path("as-rel.txt").write_text("1|2|-1\n1|3|-1\n")
    edit(Path(name))
    before = contents(stored)
    outcome = routeseal(*command.format(name).split())
    assert outcome.code
    assert re.search(f"{re.escape(Path(name).name)}: .*({CLEAR})", outcome.err), outcome.err
    assert contents(stored) == before


def test_a_store_of_objects_is_refused_too(stored):
    database(path := Path("state/trust.db"))
    before = contents(stored)
    with pytest.raises(RoutesealError, match=rf"trust\.db: a ({CLEAR})"):
        ObjectStore(path)
    assert contents(stored) == before


@pytest.mark.parametrize(
    ("name", "edit"),
    [
        ("psbgp/published/as64500.pal", first),
        ("sobgp/published/neighbors.pem", statement),
        ("grassroots/origin.pem", origin),
    ],
)
def test_among_a_folders_files_it_is_skipped_with_a_warning(stored, name, edit):
    edit(Path(name))
    said = routeseal("export", "vrps", "--trust", Path(name).parts[0]).err
    assert re.search(f"skipped {re.escape(name)}: .*({CLEAR})", said), said


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("psbgp/published/as64500.pal", f"pki as assert psbgp/as64500.toml {AS_KEY}"),
        ("tbgp/published/roster.pem", "pki generator roster --dir generator"),
        ("spv.key", "pki generator spv-keys --dir generator --asn 64500"),
    ],
)
def test_it_is_not_replaced_by_one_of_ours(stored, name, command):
    first(Path(name))
    before = contents(stored)
    assert "choose another name" in routeseal(*command.split(), "-o", name).err
    assert contents(stored) == before


@pytest.mark.parametrize("name", ["router.toml", "monitor.toml"])
def test_a_config_may_name_the_version_that_we_know(stored, name):
    Path(name).write_text(f"Version = 1\n{Path(name).read_text()}")
    assert routeseal("config", "check", name).code == 0


@pytest.mark.parametrize("version", ["0", "true", "1.0", '"0.1.0"'])
def test_any_other_version_is_an_error(stored, version):
    Path("router.toml").write_text(f"version = {version}\n")
    assert "version: should be 1" in routeseal("config", "check", "router.toml").err
