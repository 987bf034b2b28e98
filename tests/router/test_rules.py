import re
import tomllib
from pathlib import Path

import pytest

from routeseal.base.errors import InputError
from routeseal.base.tables import convert
from routeseal.router.config import Config
from tests.needs import ROOT
from tests.router.rig import OUR_ADDRESS, P6, US, P, Q, Rig, internal, neighbor
from tests.router.stamp import Clerk, stamped, verdict

TAG = US << 16 | 1


def importing(*rules, **keys):
    """The sender, an eBGP neighbour and an iBGP one."""
    sender = neighbor(1, import_policy=["in"])
    rig = Rig(sender, neighbor(2), internal(3), policy={"in": rules}, **keys)
    return rig, *rig.all_up()


def test_a_prefix_list_parts_the_prefixes_of_one_update():
    listed = ["10.0.0.0/8{16,20}", "10.0.0.0/8{24,24}", "10.1.0.0/16-22", "2001:db8::/32+"]
    rules = {"prefix": ["AS1:AS-Set.v4", P], "action": "accept"}, {"action": "reject"}
    rig, sender, other, _ = importing(*rules, prefix_list={"as1:as-set.V4": listed})
    inside = ["10.2.0.0/16", "10.2.0.0/20", "10.2.0.0/24", "10.1.0.0/22", P]
    outside = ["10.0.0.0/8", "10.2.0.0/15", "10.2.0.0/21", "10.1.0.0/23", "203.0.113.0/25", Q]
    sender.announce(*outside, *inside)
    sender.announce("2001:db8::1/128", "2001:db9::/32", "a02::/16")
    assert other.table.keys() == {*inside, "2001:db8::1/128"}
    assert rig.explain(Q)["routes"][0]["rejection"] == {
        "reason": "policy",
        "detail": "rule in #2 of the import policy rejects it",
    }


@pytest.mark.parametrize(
    ("conditions", "holds"),
    [
        ({}, True),
        ({"prefix": []}, False),
        ({"prefix": ["::/0+"]}, False),
        ({"path": ["* 9", "* 7"]}, True),
        ({"path": ["7 *"]}, False),
        ({"path_longer_than": 2}, True),
        ({"path_longer_than": 3}, False),
        ({"community": ["64500:1"]}, True),
        ({"community": ["*:2", "64500:1:*", "no-export"]}, False),
        ({"community": ["1:*:3"]}, True),
        ({"community": ["64500:*"], "prefix": [Q]}, False),
        ({"community": ["64500:*"], "prefix": [P], "path": ["64501 7"]}, True),
    ],
)
def test_a_rule_needs_every_condition_and_any_item_of_each(conditions, holds):
    rig, sender, *_ = importing(conditions | {"action": "reject"})
    sender.announce(P, path=(64501, 7, 7), communities=(TAG,), large_communities=((1, 2, 3),))
    assert rig.rejections() == ["policy"] * holds


def test_changes_add_up_until_a_rule_decides():
    _, sender, outside, inside = importing(
        {"local_pref": 1, "med": 5, "add_community": ["1:1", "1:2", "1:2:3"]},
        {"community": ["1:1"], "action": "reject"},  # it does not see the first rule's work
        {"prefix": [P], "local_pref": 0, "remove_community": ["*:1"], "action": "accept"},
        {"med": 0},
    )
    sender.announce(P, Q, communities=(TAG, 0x10002), med=9)
    p, q = inside.table[P], inside.table[Q]
    assert (p.local_pref, p.med, p.communities) == (0, 5, (0x10002,))
    assert (q.local_pref, q.med, q.communities) == (1, 0, (TAG, 0x10002, 0x10001))
    assert (outside.table[P].med, outside.table[P].large_communities) == (None, ((1, 2, 3),))


def test_local_pref_from_a_rule_decides_the_best_route():
    rig, first, second, _ = importing({"community": ["graceful-shutdown"], "local_pref": 0})
    first.announce(P)
    second.announce(P)
    assert rig.best() == 1
    first.announce(P, communities=(0xFFFF0000,))
    assert rig.best() == 2


def test_export_rules_concern_their_neighbour_alone():
    rules = [
        {"prefix": [Q], "action": "reject"},
        {"prefix": [P], "prepend": 3, "med": 7, "add_community": ["no-export"]},
    ]
    ruled = neighbor(2, export_policy=["out"], prepend=1)
    rig = Rig(neighbor(1), ruled, neighbor(3), policy={"out": rules})
    sender, ruled, plain = rig.all_up()
    sender.announce(P, Q)
    sender.announce(P6)
    assert {prefix: (a.path, a.med, a.communities) for prefix, a in ruled.table.items()} == {
        P: ((US, US, US, US, 64501), 7, (0xFFFFFF01,)),
        P6: ((US, US, 64501), None, None),
    }
    assert [(a.path, a.med) for a in plain.table.values()] == [((US, 64501), None)] * 3


def test_an_accepting_rule_cannot_make_a_leak():
    upstream = neighbor(2, "provider", export_policy=["all"])
    rig = Rig(neighbor(1, "provider"), upstream, policy={"all": [{"action": "accept"}]})
    first, second = rig.all_up()
    first.announce(P)
    assert (rig.best(), second.table) == (1, {})


def test_a_scheme_is_told_only_of_the_recipients_that_rules_leave():
    rig, clerk = stamped(
        *(neighbor(1), neighbor(2, export_policy=["out"]), neighbor(3)),
        schemes=[Clerk()],
        policy={"out": [{"prefix": [Q], "action": "reject"}]},
    )
    rig.all_up()[0].announce(P, Q)
    assert clerk.chosen[P][1] - clerk.chosen[Q][1] == {64502}


def test_a_rule_can_enforce_at_one_neighbour_while_the_rest_is_only_watched():
    rig, stamp = stamped(
        *(neighbor(1, import_policy=["strict"]), neighbor(2)),
        security={"enforce": False},
        policy={"strict": [{"verdict": ["invalid"], "action": "reject"}]},
    )
    stamp.opinions[P] = verdict("invalid")
    for peer in rig.all_up():
        peer.announce(P, Q)
    assert (rig.best(P), rig.rejections(P), rig.best(Q)) == (2, ["policy"], 1)


def test_an_accepting_rule_does_not_save_an_invalid_route():
    rig, stamp = stamped(neighbor(1, import_policy=["a"]), policy={"a": [{"action": "accept"}]})
    stamp.opinions[P] = verdict("invalid")
    rig.up(1).announce(P)
    assert rig.rejections() == ["invalid"]


def read(**keys):
    return convert(Config, {"asn": US, "router_id": OUR_ADDRESS} | keys, Path("r.toml"))


def using(rule, way, make=neighbor, **keys):
    return {"policy": {"a": [rule]}, "neighbor": [make(1, **keys, **{f"{way}_policy": ["a"]})]}


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        ({"neighbor": [neighbor(1, import_policy=["a"])]}, 'there is no policy "a"'),
        (
            {"policy": {"a": [{"prefix": ["bogon"]}]}, "prefix_list": {"bogons": []}},
            'policy, a #1, prefix: there is no prefix_list "bogon"; did you mean "bogons"?',
        ),
        ({"policy": {"a": [], "A": []}}, "policy, A: given twice"),
        ({"policy": {"a": {"action": "reject"}}}, "double brackets"),
        ({"prefix_list": {"a/b": []}}, "a name cannot"),
        ({"prefix_list": {"a": ["10.0.0.1/8+"]}}, "did you mean 10.0.0.0/8?"),
        ({"policy": {"a": [{"community": ["65536:1"]}]}}, "community #1: "),
        ({"policy": {"a": [{"add_community": ["1:*"]}]}}, "add_community #1: "),
        ({"policy": {"a": [{"verdict": ["rov:invalid"]}]}}, "needs rov in [security] schemes"),
        ({"security": {"communities": {"valid": "1:1"}}}, "needs a scheme"),
        (using({}, "import", role=None), 'need a role or import = "all"'),
        (using({}, "export", role=None), 'need a role or export = "all"'),
        (using({"prepend": 1}, "import"), "prepends"),
        (using({"prepend": 1}, "export", internal), "prepends"),
        (using({"prepend": 1}, "export", role="rs-client", transparent=True), "prepends"),
        (using({"local_pref": 0}, "export"), "not sent to another AS"),
        ({"neighbor": [neighbor(1, reflector_client=True)]}, "in our own AS"),
        ({"neighbor": [neighbor(1, transparent=True)]}, 'needs role = "rs-client"'),
        (
            {"neighbor": [neighbor(1, "rs-client", transparent=True, next_hop_self=True)]},
            "next hop",
        ),
    ],
)
def test_what_could_not_work_as_meant_is_refused(keys, error):
    with pytest.raises(InputError, match=re.escape(error)):
        read(**keys)


def test_the_examples_of_the_page_are_sound():
    examples = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/policy.md").read_text(), re.S)
    assert examples
    for each in examples:
        read(**tomllib.loads(each))
