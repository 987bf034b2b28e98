from routeseal.trust.holders.survey import survey
from routeseal.wire.prefix import parse_prefix
from tests.trust.holders.rig import Tree


def statuses(tables):
    return {" ".join(each["resources"]): each["status"] for each in tables["certificates"]}


def test_a_prefix_shows_its_chain_once_and_nothing_of_others():
    tree = Tree()
    view = tree.view(tree.mallory.attest(6, "10.6.0.0/16"), tree.mallory.declare(1, asn=6))
    tables = survey(view, parse_prefix("10.1.0.0/16"))
    chain = tree.root, tree.registry, tree.isp, tree.customer, tree.speaker
    shown = [each["key"] for each in tables["certificates"]]
    assert sorted(shown) == sorted(each.public.id.hex() for each in chain)
    assert [(each["prefix"], each["asn"]) for each in tables["origins"]] == [("10.1.2.0/24", 2)]
    assert tables["declarations"] == []
    assert [each["asn"] for each in survey(view, None)["declarations"]] == [6]


def test_a_revoked_certificate_is_shown_as_such_beside_the_live():
    tree = Tree()
    found = statuses(survey(tree.view(tree.registry.revoke(tree.mallory.certificate)), None))
    assert (found["AS6 10.6.0.0/16"], found["AS1-AS2 10.1.0.0/16"]) == ("revoked", "live")
