from routeseal.router.backlog import Backlog


def test_first_in_first_out_each_once_with_its_latest_note():
    backlog = Backlog()
    backlog.add("abc", 1)
    backlog.add("a", 2)
    assert list(backlog.take(2).items()) == [("a", 2), ("b", 1)]
    assert backlog.take(2) == {"c": 1}
    assert not backlog


def test_what_comes_during_a_round_waits_for_the_next():
    backlog = Backlog()
    backlog.add("abc", None)
    backlog.take(2)
    backlog.add("ad", None)
    assert backlog.in_round and list(backlog.take(5)) == ["c"]
    assert not backlog.in_round and list(backlog.take(5)) == ["a", "d"]
