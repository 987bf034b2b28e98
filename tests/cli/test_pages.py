"""The pages that lead from nothing to a valid route do so."""

import json
from pathlib import Path

import pytest

from tests.cli.page import follow, private_keys
from tests.daemon.rig import routeseal


@pytest.mark.parametrize(("page", "keys"), [("pki.md", 5), ("tbgp-keys.md", 5)])
def test_a_page_works_as_written(page, keys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert " valid " in follow(page)[0]
    assert private_keys() == keys


def test_the_grassroots_page_works_and_its_rollover_reaches_the_neighbor(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert " valid " in follow("grassroots-keys.md")[0]
    assert private_keys() == 7
    printed = routeseal("pki", "inspect", "--json", "as64500/grassroots/203.0.113.0_24.key").out
    _, new = json.loads(printed)["objects"]
    assert f"203.0.113.0/24,{new['fingerprint']}," in Path("as64501/first-seen.csv").read_text()
