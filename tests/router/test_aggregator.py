from routeseal.wire.attributes import Attributes
from routeseal.wire.prefix import format_prefix
from tests.router.rig import OUR_ADDRESS, P6, US, Rig, many, neighbor, packed
from tests.router.stamp import stamped

WHOLE, LOW, HIGH = "10.8.0.0/15", "10.8.0.0/16", "10.9.0.0/16"
SUMMARY = {"prefix": WHOLE, "summary_only": True}


def test_an_aggregate_lives_while_a_route_lies_within_it():
    sender, observer = Rig(neighbor(1), neighbor(2), aggregate=[{"prefix": WHOLE}]).all_up()
    sender.announce("10.0.0.0/8", "10.10.0.0/16")
    assert WHOLE not in observer.table
    observer.news()
    sender.announce(LOW, origin=1, communities=(7,))
    assert observer.table[WHOLE] == Attributes(
        origin=1,
        path=(US,),
        next_hop=packed(OUR_ADDRESS),
        atomic_aggregate=True,
        aggregator=(US, 0x0A000064),
    )
    sender.announce(HIGH)
    sender.withdraw(HIGH)
    sender.withdraw(LOW)
    assert observer.news() == [
        *(f"+{each}" for each in (LOW, WHOLE, HIGH)),
        *(f"-{each}" for each in (HIGH, LOW, WHOLE)),
    ]


def test_summary_only_never_lets_a_part_out():
    rig = Rig(neighbor(1), neighbor(2), aggregate=[SUMMARY])
    sender, observer = rig.all_up()
    sender.announce(LOW, HIGH, "10.10.0.0/16")
    assert observer.news() == ["+10.10.0.0/16", f"+{WHOLE}"]
    sender.hang_up()
    assert observer.table == {}


def test_neither_a_rejected_route_nor_the_prefix_itself_is_a_part():
    rig = Rig(neighbor(1), aggregate=[SUMMARY])
    sender = rig.up(1)
    sender.announce(LOW, path=(64501, US))
    sender.announce(WHOLE)
    assert rig.best(WHOLE) == 1


def test_aggregates_nest_and_take_our_own_routes():
    middle, part = "2001:db8::/40", "2001:db8::/48"
    aggregates = [{"prefix": P6}, {"prefix": middle, "summary_only": True}]
    rig = Rig(neighbor(1), aggregate=aggregates, originate=[part])
    observer = rig.up(1)
    assert set(observer.table) == {P6, middle}
    rig.withdraw(part)
    assert observer.table == {}


def test_a_scheme_is_shown_the_parts():
    rig, scheme = stamped(neighbor(1), neighbor(2, envelope=True), aggregate=[SUMMARY])
    sender, _ = rig.all_up()
    sender.announce(HIGH, LOW, envelope=bytes.fromhex("01 09 0001 aa"))
    parts = [(format_prefix(*p.prefixes), p.path, p.section) for p in scheme.exports[-1].parts]
    assert parts == [(LOW, (64501,), b"\xaa"), (HIGH, (64501,), b"\xaa")]


def test_an_aggregate_that_a_scheme_refuses_hides_nothing():
    rig, scheme = stamped(neighbor(1), neighbor(2), aggregate=[SUMMARY])
    scheme.refused = {WHOLE}
    sender, observer = rig.all_up()
    sender.announce(LOW)
    assert list(observer.table) == [LOW]
    assert rig.logged(f"held back aggregate {WHOLE}: no")
    scheme.refused = set()
    scheme.change(resign=True)
    rig.settle()
    assert list(observer.table) == [WHOLE]


def test_a_change_costs_the_same_however_many_parts_there_are():
    summary = {"prefix": "11.0.0.0/8", "summary_only": True}
    rig, scheme = stamped(neighbor(1), neighbor(2, envelope=True), aggregate=[summary])
    sender, observer = rig.all_up()
    for at in range(0, 3000, 500):
        sender.announce(*many(3000)[at : at + 500])
    sender.announce("11.128.0.0/9")
    shown = [format_prefix(*each.prefixes) for each in scheme.exports[-1].parts]
    assert (len(shown), shown[-1]) == (512, "11.128.0.0/9")
    sender.announce("11.127.0.0/24", origin=2)  # it is not shown, and still counts
    assert {prefix: each.origin for prefix, each in observer.table.items()} == {"11.0.0.0/8": 2}
    sender.withdraw("11.127.0.0/24")
    assert observer.table["11.0.0.0/8"].origin == 0
    rig.reconfigure(neighbor(1), neighbor(2, envelope=True), security={"schemes": ["psbgp"]})
    assert set(observer.table) == {*many(3000), "11.128.0.0/9"}
