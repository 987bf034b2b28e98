"""`pki first-seen`, on a store at rest and under a running speaker."""

import json

import pytest

from tests.daemon.rig import configure, eventually, neighbor, routeseal, running

HEAD = "# routeseal first-seen 1\nprefix,key,since,exempt\n"
A, B = "aa" * 32, "bb" * 32
SCHEME = {"security": {"schemes": ["grassroots"]}}


def first_seen(*words):
    return routeseal("pki", "first-seen", *words)


def listed(config, *prefix):
    keys = json.loads(first_seen("list", config, *prefix, "--json").out)["keys"]
    return [(each["prefix"], each["key"], each["since"]) for each in keys]


def csv(path, *rows):
    path.write_text(HEAD + "".join(f"{prefix},{key},{since},\n" for prefix, key, since in rows))
    return path


def test_the_oldest_sighting_wins_and_an_export_says_so(tmp_path):
    ours = [("10.1.0.0/16", A, 200), ("10.2.0.0/16", A, 200), ("10.3.0.0/16", A, 200)]
    theirs = [("10.1.0.0/16", B, 100), ("10.2.0.0/16", B, 200), ("10.3.0.0/16", B, 300)]
    new = ("2001:db8::/32", B, 300)
    config = configure(tmp_path, 1, grassroots={"seed": csv(tmp_path / "seed", *ours)})
    assert (
        first_seen("import", config, csv(tmp_path / "in", *theirs, new)).out == "took 2 of 4 keys\n"
    )
    merged = [theirs[0], *ours[1:], new]
    assert listed(config) == merged
    assert listed(config, "10.2.3.0/24") == [ours[1]]
    assert first_seen("export", config, "-o", tmp_path / "out").code == 0
    assert (tmp_path / "out").read_text() == csv(tmp_path / "expected", *merged).read_text()
    shown = routeseal("pki", "inspect", tmp_path / "out", config.parent / "state/first-seen.db")
    assert shown.out.count("with 4 keys") == 2


def test_looking_or_a_mistake_changes_nothing(tmp_path):
    config = configure(tmp_path, 1)
    before, bad = config.read_text(), csv(tmp_path / "in", ("10.0.0.0/8", A, 1), ("10/8", A, 1))
    assert first_seen("export", config, "-o", config).code == 2
    assert "line 4" in first_seen("import", config, bad).err
    assert "future" in first_seen("import", config, csv(bad, ("10.0.0.0/8", A, 9 * 10**10))).err
    assert "no key holds" in first_seen("forget", config, "10.0.0.0/8").err
    assert first_seen("list", config).out == "No keys.\n"
    assert (config.read_text(), list(config.parent.iterdir())) == (before, [config])


@pytest.mark.parametrize("command", ["run", "pki first-seen list"])
def test_a_damaged_store_stops_the_command(tmp_path, command):
    config = configure(tmp_path, 1, **SCHEME)
    store = config.parent / "state" / "first-seen.db"
    store.parent.mkdir(mode=0o700)
    store.write_bytes(b"junk" * 1000)
    code, _, err = routeseal(*command.split(), config)
    assert (code, store.read_bytes()) == (1, b"junk" * 1000)
    assert f"{store}: it is damaged" in err


def test_a_running_speaker_follows_each_correction(tmp_path):
    prefix = "10.2.0.0/16"
    ours = configure(tmp_path, 1, neighbor(2, envelope=True), **SCHEME)
    theirs = configure(tmp_path, 2, neighbor(1, "provider", envelope=True), **SCHEME)
    folder = theirs.with_name("grassroots")
    routeseal("pki", "prefix", "protect", prefix, "--dir", folder)
    steps = [
        (["list"], ("unknown", "hold-down")),
        (["import", csv(tmp_path / "squatter", (prefix, A, 100))], ("invalid", "newer-key")),
        (["accept", folder / "10.2.0.0_16.crt"], ("valid", "self-signed")),
        (["forget", prefix], ("unknown", "hold-down")),
    ]
    with running(ours, theirs) as (speaker, _):
        for (command, *words), verdict in steps:
            assert first_seen(command, ours, *words).code == 0
            eventually(lambda: speaker.verdicts(prefix, "grassroots"), [verdict])
