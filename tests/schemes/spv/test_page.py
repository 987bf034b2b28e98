"""docs/spv.md leads from nothing to a valid route between two real speakers."""

from pathlib import Path

from tests.cli.page import follow, private_keys
from tests.daemon.rig import routeseal


def test_the_page_works_as_written_and_a_mistake_spoils_no_key(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert " valid " in follow("spv.md")[0]
    assert private_keys() == 2
    shown = routeseal("pki", "inspect", "as64500/spv.key").out
    assert "SPV keys of AS64500, for 1 prefix and 2 epochs" in shown

    keys = {file: file.read_bytes() for file in Path().rglob("*.key")}
    mistakes = {
        "--asn 64501 -o as64500/spv.key": "AS64501 is enrolled for no prefix",
        "--asn 64500 -o generator/master.key": "it exists and is not a set of SPV keys",
    }
    for words, cause in mistakes.items():
        outcome = routeseal("pki", "generator", "spv-keys", "--dir", "generator", *words.split())
        assert outcome.code == 2
        assert cause in outcome.err
    assert {file: file.read_bytes() for file in Path().rglob("*.key")} == keys
