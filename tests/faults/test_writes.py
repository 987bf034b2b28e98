"""Every command that writes keys or state: killed at each write, and with a disk that is full."""

import os
import re
import shutil
from contextlib import chdir, contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from tests.daemon.rig import routeseal
from tests.faults.rig import contents, disk_full_after, kill_after, mode, umask

OURS, PART = "203.0.113.0/24", "203.0.113.128/25"
SPEAKER = 'asn = 64500\nrouter_id = "10.0.0.1"\n'
INPUTS = {
    "own.toml": f'asn = 64500\nprefixes = ["{OURS}"]\n',
    "plain.toml": SPEAKER,
    "tbgp.toml": SPEAKER + 'security.schemes = ["tbgp"]\ntbgp.generators = ["g/generator.pem"]\n',
    "day.txt": f"BGP4MP|1203811200|A|192.0.2.1|64496|{OURS}|64496 64500|IGP|192.0.2.1|0|0||NAG||\n",
}
# Each needs those before it.
STORIES = {
    "psbgp and bgpsec": """
        pki registry init --name R --key keys/new/r.key -o r.crt
        pki as request --asn 64500 --key as.key -o as.req
        pki registry certify as.req --asn 64500 --key keys/new/r.key --cert r.crt -o as.crt
        pki speaker request --asn 64500 --key s.key -o s.req
        pki as certify s.req --key as.key --cert as.crt -o s.crt
        pki as assert own.toml --key as.key --cert as.crt -o as.pal
        pki as revoke s.crt --key as.key --cert as.crt -o as.crl
        pki registry revoke as.crt --key keys/new/r.key --cert r.crt -o r.crl
        pki bgpsec request --asn 64500 --router-id 10.0.0.1 --key b.key -o b.req
        pki bgpsec certify b.req --key as.key --cert as.crt -o b.crt
        pki bgpsec keys b.crt -o keys.json""",
    "holders": f"""
        pki holder init --name R --key r.key -o r.crt
        pki holder request --name H --key h.key -o h.req
        pki holder delegate h.req --ases 64500 --prefix {OURS} --key r.key --cert r.crt -o h.crt
        pki holder certify h.req --asn 64500 --key r.key --cert r.crt -o s.crt
        pki holder attest --asn 64500 --prefix {OURS} --key h.key --cert h.crt -o origins.pem
        pki holder declare --asn 64500 --neighbor 64501 --key h.key --cert h.crt -o links.pem
        pki holder revoke h.crt --key r.key --cert r.crt -o r.crl
        pki entity init --asn 64500 --key e.key -o e.crt
        pki entity init --asn 64501 --key f.key -o f.crt
        pki entity endorse f.crt --asn 64501 --key e.key --cert e.crt -o endorsed.crt
        pki entity authorize --asn 64501 --prefix {OURS} --key e.key --cert e.crt -o space.pem
        pki entity declare --neighbor 64501 --key e.key --cert e.crt -o said.pem
        pki entity revoke endorsed.crt --key e.key --cert e.crt -o e.crl""",
    "grassroots and history": f"""
        pki prefix protect {OURS} --dir o
        pki prefix protect {PART} --dir c
        pki prefix delegate c/203.0.113.128_25.crt --prefix {PART} --dir o -o part.crt
        pki prefix roll {OURS} --dir o
        pki prefix authorize {OURS} --asn 64500 --dir o -o origin.pem
        pki anchor init --name A --key a/a.key -o a/a.crt
        pki anchor init --name B --key b.key -o b.crt
        pki anchor certify c/203.0.113.128_25.crt --prefix {PART} --key b.key --cert b.crt -o by.crt
        pki anchor graft a/a.crt --key b.key --cert b.crt -o graft.crt
        pki anchor revoke graft.crt --key b.key --cert b.crt -o b.crl
        pki first-seen accept plain.toml c/203.0.113.128_25.crt
        pki first-seen export plain.toml -o seen.csv
        audit day.txt --history --state history/seen
        audit day.txt --history --state history/seen""",
    "generator": f"""
        pki generator init --name G --dir g
        pki generator allow --dir g
        pki router identity tbgp.toml -o identity.pem
        pki generator enrol identity.pem --asn 64500 --prefix {OURS} --dir g
        pki generator nonce --dir g -o nonce.pem
        pki router request tbgp.toml nonce.pem -o request.pem
        pki generator release request.pem --dir g -o grant.pem
        pki router install tbgp.toml grant.pem
        pki generator roster --dir g -o roster.pem
        pki generator spv-keys --asn 64500 --dir g -o spv.key
        pki generator remove --asn 64500 --dir g""",
}
# What a failed step may leave: a vault that the next try will use, a new key beside the one in
# use, a spent nonce, and a lock.
MAY_CHANGE = {"router": "vault/", "roll": r"\.key$", "release": "ledger", "audit": "lock$"}


def is_secret(name):
    return re.search(r"\.key$|^vault/\w", name)


@contextmanager
def trying():
    """Whatever is done within happens to a copy of the current folder."""
    with TemporaryDirectory(dir=Path.cwd().parent) as copy:
        shutil.copytree(".", copy, dirs_exist_ok=True)
        with chdir(copy):
            yield


def assert_no_key_is_lost(before):
    for name in filter(is_secret, before):
        assert Path(name).read_bytes().startswith(before[name]) or name.startswith("vault/keys-")


def fails_cleanly_without_room(words, room):
    """False if that is room enough."""
    before = contents(Path())
    with disk_full_after(room) as refused:
        outcome = routeseal(*words)
    if not refused:
        return False
    assert outcome.code == 1
    assert re.fullmatch(r"error: \S+: cannot write it: No space .*\n", outcome.err)
    assert_no_key_is_lost(before)
    changed = {name for name, _ in before.items() ^ contents(Path()).items()}
    allowed = next((MAY_CHANGE[each] for each in words if each in MAY_CHANGE), "^$")
    assert all(re.search(allowed, name) for name in changed), (words, changed)
    return True


def assert_recovers_from_a_kill(words, whole):
    before = contents(Path())
    kill_after(whole, words)
    assert_no_key_is_lost(before)
    left, again = contents(Path()), routeseal(*words)
    if "release" in words and whole:  # the nonce is spent before any key leaves
        assert "replayed-quote" in again.err and "grant.pem" not in left
    else:
        assert again.code == 0, (words, again.err)
        assert_no_key_is_lost(left)
        assert not list(Path().rglob("*.draft")), words


@pytest.mark.parametrize("story", STORIES.values(), ids=STORIES)
def test_each_step_outlives_each_fault_and_opens_nothing_to_others(story, tmp_path, monkeypatch):
    (tmp_path / "home").mkdir()
    monkeypatch.chdir(tmp_path / "home")
    monkeypatch.setattr(os, "fsync", lambda _: None)  # which only costs time here
    for name, text in INPUTS.items():
        Path(name).write_text(text)
    for words in map(str.split, story.strip().splitlines()):
        for whole in count():
            with trying():
                if not fails_cleanly_without_room(words, whole):
                    break
            with trying():
                assert_recovers_from_a_kill(words, whole)
        with umask(0):
            outcome = routeseal(*words)
        assert whole and outcome.code == 0, (words, outcome.err)
    for name in {str(each) for each in Path().rglob("*")} - INPUTS.keys():
        closed = is_secret(name) or name.endswith("lock") or name in ("state", "vault", "g", "o")
        assert not mode(Path(name)) & (0o077 if closed else 0o022), name


def test_a_generator_that_has_been_used_is_never_made_anew(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    init = ["pki", "generator", "init", "--name", "G", "--dir", "g"]
    assert routeseal(*init).code == routeseal("pki", "generator", "allow", "--dir", "g").code == 0
    Path("g/generator.pem").unlink()
    before = contents(tmp_path)
    assert "ledger.pem: it exists already" in routeseal(*init).err
    assert contents(tmp_path) == before


def test_a_lab_that_could_not_be_written_leaves_nothing(tmp_path):
    with disk_full_after(5):
        outcome = routeseal("lab", "gauntlet", "--scheme", "psbgp", "--write", tmp_path / "lab")
    assert (outcome.code, list(tmp_path.iterdir())) == (1, [])
