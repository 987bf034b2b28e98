import pytest

from routeseal.wire.envelope import BUDGET, encode_envelope
from tests.router.rig import US, P, Q, internal, neighbor
from tests.router.stamp import Stamp, sections, stamped

PAIR = neighbor(1), neighbor(2, envelope=True)


def test_each_scheme_signs_its_section_and_others_are_passed_on():
    rig, _ = stamped(*PAIR, neighbor(3), schemes=[Stamp("a", 1), Stamp("b", 2)])
    sender, willing, other = rig.all_up()
    sender.announce(P, envelope=encode_envelope({1: b"old", 77: b"foreign"}))
    assert sections(willing, P) == {1: b"old+", 2: b"+", 77: b"foreign"}
    assert other.table[P].envelope is None


@pytest.mark.parametrize(("sender", "recipients"), [(1, {1, 2, 3, 4}), (3, {1, 2})])
def test_a_scheme_is_told_every_as_that_policy_allows_up_or_not(sender, recipients):
    others = neighbor(3, "peer"), neighbor(4, "provider"), neighbor(5, families=["ipv6"])
    rig, scheme = stamped(*PAIR, *others)
    rig.up(2)
    rig.up(sender).announce(P)
    (export,) = scheme.exports
    assert export.route.path == (US, US + sender)
    assert export.recipients == {US + n for n in recipients}


def test_ibgp_has_no_recipients_and_no_new_hop():
    rig, scheme = stamped(neighbor(1), internal(2, envelope=True))
    rig.all_up()[0].announce(P)
    assert [(each.route.path, each.recipients) for each in scheme.exports] == [((64501,), set())]


def test_a_refusal_withdraws_that_prefix_alone():
    rig, scheme = stamped(*PAIR, originate=[P, Q])
    observer = rig.up(2)
    scheme.refused = {P}
    scheme.change(resign=True)
    rig.settle()
    [line] = rig.logged("held back")
    assert list(observer.table) == [Q]
    assert line == f"held back {P} from neighbor {neighbor(2)['address']} AS64502: no"


@pytest.mark.parametrize(("size", "sent"), [(BUDGET - 5, True), (BUDGET - 4, False)])
def test_the_budget(size, sent):
    rig, _ = stamped(*PAIR)
    sender, observer = rig.all_up()
    sender.announce(P, envelope=encode_envelope({9: bytes(size)}))
    assert (P in observer.table, not rig.logged("the limit is 3000")) == (sent, sent)


@pytest.mark.parametrize("envelope", [None, b"\x02 from the future", b"\x01 malformed"])
def test_with_nothing_to_sign_an_envelope_goes_on_as_it_came(envelope):
    rig, scheme = stamped(*PAIR, security={"enforce": False})
    scheme.mark = None
    sender, observer = rig.all_up()
    sender.announce(P, envelope=envelope)
    assert observer.table[P].envelope == envelope


def test_each_signature_is_renewed_when_it_is_due():
    rig, scheme = stamped(*PAIR)
    scheme.lifetime = 100
    sender, observer = rig.all_up()
    sender.announce(P)
    rig.advance(30)
    sender.announce(Q)
    observer.news()
    for mark, (seconds, renewed) in enumerate([(69, []), (1, [P]), (30, [Q]), (70, [P])]):
        scheme.mark = bytes([mark])
        rig.advance(seconds)
        assert observer.news() == [f"+{each}" for each in renewed]


def test_a_new_key_signs_everything_again():
    rig, scheme = stamped(*PAIR, originate=[P])
    plain, willing = rig.all_up()
    scheme.mark = b"new"
    scheme.change(resign=True)
    rig.settle()
    assert (sections(willing, P), plain.news()) == ({9: b"new"}, [f"+{P}"])
