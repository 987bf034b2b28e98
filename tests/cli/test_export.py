import json
import os

import pytest

from tests.daemon.rig import Registry, asn, configure, prefixes, routeseal, running

BOTH = {(prefix, asn(number)) for number in (1, 2) for prefix in prefixes(number)}


@pytest.fixture
def registry(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    registry = Registry(tmp_path / "pki")
    registry.keys = registry.enrol(1, 2)
    registry.enrol(2, 1)
    for notes in registry.folder.rglob("*.toml"):
        notes.unlink()
    return registry


def exported(*source):
    outcome = routeseal("export", "vrps", *source)
    assert (outcome.code, outcome.err) == (0, "")
    return {(each["prefix"], each["asn"]) for each in json.loads(outcome.out)["roas"]}


def test_a_directory_may_hold_keys_and_several_schemes(registry):
    folder = ["10.7.0.0/16", "--dir", "pki/grassroots"]
    routeseal("pki", "prefix", "protect", *folder)
    routeseal("pki", "prefix", "authorize", *folder, "--asn", "7", "-o", "pki/seven")
    assert exported("--trust", "pki") == {*BOTH, ("10.7.0.0/16", 7)}


def test_an_unreadable_file_is_named_but_not_our_own_output(registry):
    (registry.folder / "notes").write_text("hello")
    for said in ("4 origins\n", "4 origins, unchanged\n"):
        outcome = routeseal("export", "BIRD", "--trust", "pki", "-o", "pki/out")
        assert (outcome.code, outcome.out) == (0, f"pki/out: {said}")
        assert outcome.err.startswith("warning: skipped pki/notes: ")
        assert outcome.err.count("\n") == 1


def test_a_link_is_followed(registry, tmp_path):
    (tmp_path / "link").symlink_to("real")
    assert routeseal("export", "bird", "--trust", "pki", "-o", "link").code == 0
    assert "10.1.0.0/16" in (tmp_path / "real").read_text()


@pytest.mark.parametrize(
    ("words", "code", "cause"),
    [
        ("vrp --trust pki -o good", 2, 'did you mean "vrps"?'),
        ("vrps -o good", 2, "either -s SOCKET or --trust DIR"),
        ("vrps -s x --trust pki -o good", 2, "either -s SOCKET or --trust DIR"),
        ("vrps -s x -o good", 1, "cannot reach the speaker"),
        ("vrps --trust nowhere -o good", 2, "nowhere: there is no such directory"),
        ("vrps --trust pki/as1 -o good", 2, "it yields no origin"),
        ("vrps --trust pki -o pki/root.key", 2, "is not an export"),
        ("vrps --trust pki -o pki/root.crt", 2, "is not an export"),
        ("vrps --trust pki -o pki", 2, "is not a file"),
        ("vrps --trust pki -o pipe", 2, "is not a file"),
        ("vrps --trust pki -o good/below", 1, "cannot write it"),
    ],
)
def test_a_refusal_loses_nothing(registry, tmp_path, words, code, cause):
    os.mkfifo("pipe")
    (tmp_path / "good").write_text("good")
    outcome = routeseal("export", *words.split())
    assert (outcome.code, outcome.out) == (code, "")
    assert cause in outcome.err
    assert (tmp_path / "good").read_text() == "good"


def test_speakers_say_what_they_accept_or_why_nothing(registry):
    registry.share(2, to=1)
    configs = [configure(registry.folder, number, **registry.keys) for number in (1, 2)]
    with running(*configs, configure(registry.folder, 3)) as (informed, alone, plain):
        assert exported("-s", informed.socket) == BOTH
        assert "accepts no origin yet" in routeseal("export", "frr", "-s", alone.socket).err
        assert "runs no scheme" in routeseal("export", "frr", "-s", plain.socket).err


@pytest.mark.parametrize(
    ("files", "schemes", "cause"),
    [("a", [], "export: needs a scheme"), ("aa", ["grassroots"], "already given in export #1")],
)
def test_a_config_that_cannot_export_is_refused(tmp_path, files, schemes, cause):
    exports = [{"format": "bird", "file": each} for each in files]
    config = configure(tmp_path, 1, export=exports, security={"schemes": schemes})
    assert cause in routeseal("config", "check", config).err
