import re
from pathlib import Path

import pytest
from msgspec.structs import replace

from routeseal.base.errors import InputError
from routeseal.schemes.protocol import Change, Context, Export
from routeseal.schemes.psbgp.scheme import Psbgp
from routeseal.schemes.psbgp.settings import PsbgpSettings
from routeseal.trust.objects import encode_file, encode_key_file, item_of
from tests.needs import ROOT
from tests.schemes.rig import (
    KEY_FILE,
    OUTSIDER,
    SPACE,
    World,
    chain,
    load_keys,
    says,
    tell,
    unsigned,
)
from tests.trust.rig import DAY, NOW, Member, Registry, prefixes

VALID = "valid verified"


def originate(scheme, now=NOW):
    route = unsigned(SPACE, 1)
    return replace(route, section=scheme.sign([Export(route, frozenset([2]))], now)[0][0].section)


def test_a_change_is_told_once_and_names_what_it_touches():
    world = chain()
    scheme = world.speaker(4)
    assert (scheme.deadline(), scheme.poll(NOW).learned) == (0, list(map(item_of, world.objects)))
    tell(scheme, world.objects)
    assert (scheme.deadline(), scheme.poll(NOW)) == (NOW + 365 * DAY, Change())
    tell(scheme, world.publish(2, "", {1: ""}))
    change = scheme.poll(NOW)
    assert {1, 2} <= change.ases
    assert (change.prefixes, change.resign) == (set(prefixes(SPACE)), False)


def test_a_restart_from_saved_objects_undoes_nothing():
    world = chain()
    route, old = world.carry(1, 2), world.objects.copy()
    world.publish(3, "", {})
    world.objects.append(world.members[1].revoke(world.members[1].speaker))
    restarted = world.speaker(2, [])
    restarted.learn(world.speaker(2).objects(), NOW)
    tell(restarted, old)
    assert says(restarted, route) == "invalid revoked-key"
    assert [row["serial"] for row in restarted.describe(None, NOW)["pals"]] == [1, 2, 5, 4]


# Rollover


def test_speaker_key_rollover():
    world = chain(signs_all=True)
    member, signer, judge = world.members[1], world.speaker(1), world.speaker(2)
    old, before = member.speaker, originate(signer)
    new = member.new_speaker(NOW + 1)
    load_keys(signer, member.speaker_key)
    assert originate(signer) == before  # the new key waits for its certificate
    signer.poll(NOW)
    tell(signer, [new])
    assert signer.poll(NOW).resign
    after = originate(signer)
    assert says(judge, after) == "invalid bad-signature"  # so publish first
    tell(judge, [new])
    assert [says(judge, each) for each in (before, after)] == [VALID, VALID]
    tell(judge, [member.revoke(old)])
    assert [says(judge, each) for each in (before, after)] == ["invalid revoked-key", VALID]


def test_as_key_rollover_under_the_same_speaker_key():
    world = chain()
    old, route = world.members[1], world.carry(1, 2)
    world.enrol(1)
    world.objects.append(world.members[1].certify(old.speaker.level, 1, old.speaker_key))
    world.publish(1, SPACE, {2: ""})
    signer = world.speaker(1)
    load_keys(signer, old.speaker_key)
    assert world.judge(route, 2) == VALID
    world.objects.append(world.registry.revoke(old.certificate))
    assert [world.judge(each, 2) for each in (route, originate(signer))] == [
        "unknown no-pal",
        VALID,
    ]


def test_root_rollover():
    world, successor = chain(), Registry()
    route = world.carry(1, 2)
    world.objects += [
        successor.certify(each.certificate.level, asn, each.key)
        for asn, each in world.members.items()
    ]
    assert world.judge(route, 2) == VALID
    world.registry = successor
    assert world.judge(route, 2) == VALID


@pytest.mark.parametrize(
    ("signs_all", "reason"), [(True, "expired-certificate"), (False, "unsigned")]
)
def test_our_routes_are_unknown_and_not_invalid_once_our_certificate_lapses(signs_all, reason):
    world = World()
    world.enrol(1, speaker_days=1)
    world.publish(1, SPACE, {2: ""}, signs_all=signs_all)
    signer, later = world.speaker(1), NOW + DAY
    assert signer.poll(NOW).warnings == []
    assert signer.poll(later).warnings == ["we cannot sign: our SpeakerCert or PAL has lapsed"]
    assert "no live SpeakerCert" in signer.problems([], later)[0]
    assert world.judge(originate(signer, later), 2, later, k=1) == f"unknown {reason}"


# Session keys


def test_each_pair_of_ases_derives_a_key_of_its_own():
    world = chain()
    key = {(a, b): world.speaker(a).session_key(b, NOW) for a in (1, 2, 3) for b in (1, 2, 3)}
    assert all(key[a, b] == key[b, a] for a, b in key)
    assert len(set(key.values())) == 6


def test_there_is_no_key_without_two_live_certificates():
    world = chain()
    world.objects.append(world.members[3].revoke(world.members[3].speaker))
    pairs = [(1, 4), (4, 1), (1, 3), (3, 1)]
    assert {world.speaker(a).session_key(b, NOW) for a, b in pairs} == {None}


def test_session_keys_differ_in_a_rollover_only_while_one_end_lacks_something():
    world = chain()
    member, ours, theirs = world.members[1], world.speaker(1), world.speaker(2)
    old_key, signed, first = member.speaker_key, originate(ours), ours.session_key(2, NOW)
    new = member.new_speaker(NOW + 1)
    load_keys(ours, member.speaker_key, old_key)
    tell(ours, [new])
    assert ours.session_key(2, NOW) != theirs.session_key(1, NOW) == first
    tell(theirs, [new])
    assert ours.session_key(2, NOW) == theirs.session_key(1, NOW) != first
    assert originate(ours) == signed  # the last key in the file still signs


# Files


def test_files_in_the_wrong_place():
    world = chain()
    scheme, member = world.speaker(OUTSIDER, []), world.members[1]
    public = encode_file(member.certificates).encode()
    with pytest.raises(InputError, match="holds no private key"):
        scheme.load(KEY_FILE, public, NOW)
    with pytest.raises(InputError, match="this directory is for sharing"):
        scheme.load(Path("trust/a"), public + encode_key_file(member.key).encode(), NOW)
    assert scheme.objects() == []
    with pytest.raises(InputError, match="roots: it holds no registry's root"):
        Psbgp(PsbgpSettings(roots=["roots"]), Context(1, {}, lambda path: {path: public}))


def test_a_root_in_the_directory_is_not_trusted_and_the_operator_is_told():
    world, stranger = World(), Registry()
    scheme = world.speaker(OUTSIDER)
    found = [world.registry.certificate, stranger.certificate, Member(stranger, 1).certificate]
    scheme.load(Path("trust/a"), encode_file(found).encode(), NOW)
    assert scheme.objects() == []
    assert "no trusted root leads to 2 objects" in scheme.problems([], NOW)[0]


# What we tell the operator, and other routers


@pytest.mark.parametrize(
    ("asn", "neighbors", "space", "expected"),
    [
        (1, {2: True}, SPACE, []),
        (4, {3: False}, "11.0.0.0/8", []),
        (1, {8: True}, "", ["does not list AS8"]),
        (1, {2: False}, "", ["do not sign toward AS2"]),
        (1, {}, "11.0.0.0/8", ["11.0.0.0/8 is invalid"]),
        (4, {}, SPACE, [f"{SPACE} is invalid"]),
        (5, {}, "", ["no live PAL of AS5"]),
    ],
)
def test_problems(asn, neighbors, space, expected):
    world = chain(signs_all=True)
    world.enrol(5)
    found = world.speaker(asn, neighbors=neighbors).problems(prefixes(space), NOW)
    assert all(words in problem for words, problem in zip(expected, found, strict=True))


def test_a_conflict_is_warned_of_and_shown():
    world = chain()
    scheme = world.speaker(4)
    scheme.poll(NOW)
    tell(scheme, world.publish(6, "10.0.1.0/24", {3: ""}) + world.publish(3, "", {6: SPACE}))
    assert scheme.poll(NOW).warnings == [
        f"conflict: AS6 properly asserts 10.0.1.0/24, and AS1 properly asserts {SPACE}"
    ]
    shown = scheme.describe(*prefixes(SPACE), NOW)
    assert shown["assertions"] == [
        {"prefix": SPACE, "asn": 1, "proper": True, "endorsers": [2], "conflicts": []},
        {"prefix": "10.0.1.0/24", "asn": 6, "proper": True, "endorsers": [3], "conflicts": [1]},
    ]
    assert [row["asn"] for row in shown["certificates"]] == [1, 1, 6, 6]


def test_our_credentials_are_enough_to_check_our_routes_and_to_refuse_our_old_key():
    world = chain()
    member, stolen = world.members[1], world.carry(1, 2)
    world.objects += [member.revoke(member.speaker), member.new_speaker()]
    signer, judge = world.speaker(1), world.speaker(2, [])
    judge.learn(signer.credentials(NOW), NOW)
    assert [says(judge, each) for each in (originate(signer), stolen)] == [
        VALID,
        "invalid revoked-key",
    ]
    assert [row["asn"] for row in judge.describe(None, NOW)["pals"]] == [1, 2]


def test_a_revoked_certificate_rides_on_for_as_long_as_a_renewal_could_pass():
    world, later = World(), NOW + 2 * DAY
    world.enrol(1, speaker_days=1)
    member = world.members[1]
    world.publish(1, SPACE, {2: ""})
    world.publish(2, "", {1: SPACE})
    renewed = member.certify(member.speaker.level, 1, member.speaker_key, NOW + 1)
    world.objects.append(renewed)
    stolen = world.send(unsigned(SPACE), 1, [2], now=later)
    world.objects.append(member.revoke(member.speaker))
    judge = world.speaker(2, [])
    judge.learn(world.speaker(1).credentials(later), later)
    tell(judge, [renewed], later)  # as the thief would
    assert says(judge, stolen, later) == "invalid revoked-key"


def test_the_manual_lists_every_reason_with_its_status():
    schemes = ROOT / "src/routeseal/schemes"
    shared = [schemes / f"{name}.py" for name in ("steps", "verdict", "verifier")]
    source = "".join(path.read_text() for path in (*schemes.glob("psbgp/*.py"), *shared))
    given = {(s.lower(), r) for s, r in re.findall(r'Status\.([A-Z]+),\s+"([a-z-]+)"', source)}
    listed = re.findall(
        r"^\| `(\w+)` \| `([a-z-]+)` \|", (ROOT / "docs/psbgp.md").read_text(), re.M
    )
    passing = {("valid", each) for each in ("proper", "covered", "signed")}
    assert set(listed) == given - passing | {("valid", "verified")}
