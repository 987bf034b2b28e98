"""The pages that lead from nothing to a valid route do so."""

import pytest

from tests.cli.page import follow, private_keys


@pytest.mark.parametrize(
    ("page", "keys"), [("pki.md", 5), ("tbgp-keys.md", 5), ("grassroots-keys.md", 7)]
)
def test_a_page_works_as_written(page, keys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert " valid " in follow(page)[0]
    assert private_keys() == keys
