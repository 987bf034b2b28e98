import pytest

from routeseal.base.errors import RoutesealError
from routeseal.lab.converge.piece import Piece
from routeseal.lab.converge.study import compare
from routeseal.schemes.registry import SCHEMES
from tests.lab.converge.rig import MESH, PAIR, STAR, conditions, rounds_of
from tests.topology.test_cut import graph_of


def test_a_pair_trades_two_updates_of_the_size_that_rfc_4271_gives():
    [found] = rounds_of(PAIR)
    header, lengths, origin, path, next_hop, prefix = 19, 4, 4, 9, 7, 4
    assert found.message_bytes == header + lengths + origin + path + next_hop + prefix
    assert (found.updates, found.seconds) == (2, 0)
    assert found.memory_bytes == prefix + (prefix + 4)  # its own route, and one with one AS


def test_a_pair_crosses_its_link_four_times():
    """OPEN; OPEN and KEEPALIVE; KEEPALIVE and UPDATE; UPDATE."""
    times = [each.seconds for each in rounds_of(PAIR, link=1, rounds=20)]
    assert 4 * 0.5 <= min(times) < 3 < 5 < max(times) <= 4 * 1.5


@pytest.mark.parametrize(("scheme", "algorithm"), [("sbgp", "p256"), ("tbgp", "ed25519")])
def test_a_router_sends_nothing_until_it_has_paid(scheme, algorithm):
    """One signs. The other reads, verifies and signs. The first reads and verifies."""
    prices = {f"{algorithm}_sign": 1, f"{algorithm}_verify": 10, "update": 100}
    [found] = rounds_of(PAIR, scheme, **prices)
    assert found.seconds == 1 + (100 + 10 + 1) + (100 + 10)


def test_routers_work_side_by_side_but_each_on_one_thing_at_a_time():
    """Both customers read the hub's route, it reads their two, and each reads the other's."""
    [found] = rounds_of(STAR, update=1)
    assert (found.updates, found.seconds) == (6, 1 + 2 + 1)


def test_mrai_holds_back_the_second_burst_for_three_quarters_to_all_of_its_time():
    times = [each.seconds for each in rounds_of(STAR, mrai=30, rounds=20)]
    assert 22.5 <= min(times) < 27 < 29 < max(times) <= 30


@pytest.mark.parametrize(
    ("scheme", "expected"),
    [
        # Six UPDATEs, of which two have two hops.
        ("sbgp", {"p256_sign": 6, "p256_verify": 8}),
        ("bgpsec", {"p256_sign": 6, "p256_verify": 8}),
        ("sbgp-sas", {"rsa_sign": 6, "rsa_verify": 8}),
        # The last hop only. Each reader works out each signer's key: its prefix's, or its AS's.
        ("tbgp", {"ed25519_sign": 6, "ed25519_verify": 6, "identity_key": 6}),
        # The hub signs once for each burst. Both customers pay for the signatures that they share.
        ("sbgp-sa", {"p256_sign": 4, "p256_verify": 8}),
        ("rov", {}),
    ],
)
def test_each_router_pays_for_the_cryptography_that_it_performs(scheme, expected):
    [found] = rounds_of(STAR, scheme, update=1)
    assert found.operations == {"update": 6, **expected}


def test_a_router_does_not_pay_again_for_a_signature_that_it_knows():
    """AS3 hears of two prefixes behind AS2, and AS2 signed both in one tree."""
    line = Piece("line", graph_of({1: [2], 2: [3]}), restarted=3)
    [plain], [amortized] = (rounds_of(line, each, update=1) for each in ("sbgp", "sbgp-sa"))
    # AS3 checks 1 + 2 signatures, AS2 checks 1, and AS1 checks 2.
    assert plain.operations["p256_verify"] == 6
    assert amortized.operations["p256_verify"] == 5


def test_every_scheme_ends_right_and_a_seed_repeats_its_times_under_new_keys():
    grid = [conditions(mrai=2, link=0.01, p256_verify=0.3, ed25519_verify=0.3, rsa_sign=0.1)]
    first, second = (compare(MESH, [(each,) for each in SCHEMES], grid)[0] for _ in range(2))
    for [one], [other] in zip(
        *([r.rounds for r in e.results] for e in (first, second)), strict=True
    ):
        assert one.wrong_routes == 0
        assert (one.seconds, one.operations) == (other.seconds, other.operations)
    [spv] = (each for each in first.results if each.scheme == "spv")
    assert spv.performed("aes_block") > 100_000  # the restarted router grows its forest


def test_a_round_depends_on_its_seed_and_not_on_what_ran_before():
    wanted = conditions(mrai=30, link=0.01, p256_verify=1)
    grid = [wanted, conditions(mrai=30, link=0.01, p256_verify=1, seed=1), wanted]
    first, other, again = (each.results[1].rounds for each in compare(MESH, [("path",)], grid))
    assert first == again != other


def test_it_gives_up_before_signatures_are_renewed():
    with pytest.raises(RoutesealError, match="none: routing has not settled after 4 h"):
        rounds_of(STAR, update=10_000)
