"""The client and the tests' own cache, joined in memory, on a clock that the test moves."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from routeseal.trust.rtr import transfer
from routeseal.trust.rtr.client import Amended, Client, Dropped, Loaded, Send, State
from tests.trust.rtr.cache import Aspa, Cache, Vrp, numbers, pdu, report
from tests.trust.rtr.rig import ASPA, KEY, A, B, C, record

RESET_QUERY = bytes.fromhex("02020000 00000008")


class Link:
    def __init__(self, cache, piece=1 << 20):
        self.cache, self.client, self.now, self.piece = cache, Client(), 0, piece
        self.data, self.scripted, self.dials = set(), [], []
        self.wait(0)

    def wait(self, seconds):
        until = self.now + seconds
        while self.client.deadline <= until:
            self.now = max(self.now, self.client.deadline)
            self.client.tick(self.now)
            if self.client.state is State.CONNECTING:
                self.dials.append(self.now)
                if self.cache:
                    self.client.connected(self.now)
                else:
                    self.client.lost("refused", self.now)
            self._carry_out()
        self.now = until

    def deliver(self, data):
        for at in range(0, len(data), self.piece):
            if self.client.state is not State.DOWN:
                self.client.receive(data[at : at + self.piece], self.now)
        self._carry_out()

    def answer_with(self, data):
        """The cache announces a change, and then says this."""
        self.scripted.append(data)
        self.deliver(pdu(self.cache.version, 0, self.cache.session, numbers(12345)))

    def cut(self):
        self.client.lost("it hung up", self.now)
        self._carry_out()

    def _carry_out(self):
        for event in self.client.take_events():
            match event:
                case Send(data) if data:
                    answer = self.cache.answer(data)
                    answer = self.scripted.pop(0) if self.scripted else answer
                    self.cut() if answer is None else self.deliver(answer)
                case Loaded(payloads):
                    self.data = set(map(record, payloads.expiries))
                case Amended(added, removed):
                    added, removed = set(map(record, added)), set(map(record, removed))
                    assert removed <= self.data and not added & self.data
                    self.data = self.data - removed | added
                case Dropped():
                    self.data = set()


def reported(cache):
    return [each[3] for each in cache.heard if each[1] == 10]


@pytest.mark.parametrize(
    ("version", "expected"), [(0, {A, B}), (1, {A, B, KEY}), (2, {A, B, KEY, ASPA})]
)
def test_it_settles_at_once_on_the_caches_version(version, expected):
    link = Link(Cache(A, B, KEY, ASPA, version=version), piece=1)
    assert link.data == expected
    assert link.cache.heard[0] == RESET_QUERY
    link.deliver(link.cache.publish(C))
    assert link.data == {C}
    assert link.cache.heard[-1] == bytes([version]) + bytes.fromhex("01 0007 0000000c 00000064")


def test_it_steps_down_for_a_cache_that_just_hangs_up():
    link = Link(None)
    link.cache, link.scripted = Cache(A, version=0), [None, None]
    link.wait(1)
    assert ([each[0] for each in link.cache.heard], link.data) == ([2, 1, 0], {A})


def test_a_cache_that_was_away_is_met_at_the_newest_version():
    link = Link(None)
    link.cache, link.scripted = Cache(ASPA), [None] * 3
    link.wait(3)
    assert ([each[0] for each in link.cache.heard], link.data) == ([2, 1, 0, 2], {ASPA})


def test_a_cache_that_refuses_every_version_is_not_hammered():
    link = Link(None)
    link.cache, link.scripted = Cache(A), [report(0, 4)] * 99
    link.wait(7)
    assert link.dials == [0, 1, 1, 3, 3, 7, 7]


POOL = [
    A,
    B,
    C,
    KEY,
    KEY._replace(spki=b"another"),
    Vrp("0.0.0.0/0", 32, 1),
    Vrp("::1/128", 128, 1),
]
ASPAS = st.sampled_from([[], [ASPA], [Aspa(64500, (0,))], [Aspa(64500, (1,)), Aspa(1, (2,))]])


@given(st.lists(st.tuples(st.sets(st.sampled_from(POOL)), ASPAS)), st.integers(1, 99))
def test_it_follows_any_history_across_the_serials_wrap(history, piece):
    link = Link(Cache(serial=2**32 - 2), piece)
    for records, aspas in history:
        link.deliver(link.cache.publish(*records, *aspas))
        assert link.data == records | set(aspas)
        assert link.client.held.vrps == sum(isinstance(each, Vrp) for each in records)
    assert link.cache.heard.count(RESET_QUERY) == 1


def test_changes_that_cancel_out_are_none():
    link = Link(Cache(A, ASPA))
    link.answer_with(link.cache.wrap(A.pdu(2, 0), A.pdu(), B.pdu(), B.pdu(2, 0), ASPA.pdu()))
    assert (link.data, link.client.state) == ({A, ASPA}, State.SYNCED)


def test_after_a_cache_reset_the_old_data_serves_until_the_new_is_whole():
    link = Link(Cache(A, B))
    del link.cache.history[100]
    notify = link.cache.publish(B, C)
    whole = link.cache.wrap(B.pdu(), C.pdu())
    link.scripted = [pdu(2, 8), whole[:-1]]
    link.deliver(notify)
    assert (link.cache.heard[-1], link.data) == (RESET_QUERY, {A, B})
    link.deliver(whole[-1:])
    assert (link.data, link.dials) == ({B, C}, [0])


@pytest.mark.parametrize(
    "answer",
    [pdu(2, 8), pdu(2, 3, 8), pdu(1, 3, 7), report(2, 0), report(1, 4), None, b""],
    ids=["reset", "new-id", "old-version", "corrupt", "unsupported", "hangs-up", "silent"],
)
def test_a_cache_that_restarted_is_loaded_afresh(answer):
    link = Link(Cache(A))
    link.cut()
    link.cache, link.scripted = Cache(B, session=8), [answer]
    link.wait(63)
    assert link.data == {B}


def test_a_cut_in_mid_transfer_uses_none_of_it_and_the_session_resumes():
    link = Link(Cache(A))
    notify = link.cache.publish(B, C)
    link.scripted = [link.cache.wrap(A.pdu(2, 0), B.pdu(), C.pdu())[:-30]]
    link.deliver(notify)
    link.cut()
    assert (link.data, link.client.last_error) == ({A}, "it hung up in mid-transfer")
    link.wait(1)
    assert (link.data, link.cache.heard.count(RESET_QUERY)) == ({B, C}, 1)


BEGIN = pdu(2, 3, 7) + C.pdu()
FAULTS = {
    "duplicate of one held": (A.pdu(), 7),
    "duplicate within the answer": (C.pdu(), 7),
    "duplicate key": (KEY.pdu(), 7),
    "unknown withdrawal": (B.pdu(2, 0), 6),
    "withdrawal for another AS": (A._replace(asn=1).pdu(2, 0), 6),
    "unknown key withdrawal": (KEY._replace(spki=b"other").pdu(2, 0), 6),
    "unknown ASPA withdrawal": (ASPA.pdu(2, 0), 6),
    "ASPA with no provider": (Aspa(1, ()).pdu(), 9),
    "ASPA with AS0 among others": (Aspa(1, (0, 2)).pdu(), 9),
    "ASPA with half a provider": (pdu(2, 11, 256, bytes(6)), 0),
    "short key": (pdu(2, 9, 256, bytes(23)), 0),
    "maximum below the length": (B._replace(longest=31).pdu(), 0),
    "maximum past the family": (A._replace(longest=33).pdu(), 0),
    "host bits": (pdu(2, 4, 0, bytes([1, 8, 8, 0, 10, 0, 0, 1]) + numbers(1)), 0),
    "long prefix": (pdu(2, 4, 0, bytes(24)), 0),
    "huge length": (bytes.fromhex("02090100 00010000"), 0),
    "no length": (bytes.fromhex("02040000 00000000"), 0),
    "unknown type": (pdu(2, 5), 5),
    "another version": (B.pdu(1), 8),
    "end of another session": (pdu(2, 7, 8, numbers(1, 900, 300, 3000)), 0),
    "end without intervals": (pdu(2, 7, 7, numbers(1)), 0),
    "second response": (pdu(2, 3, 7), 0),
}


@pytest.mark.parametrize(("culprit", "code"), FAULTS.values(), ids=FAULTS)
def test_a_fault_is_reported_and_the_old_data_serves_until_a_new_set_comes(culprit, code):
    link = Link(Cache(A, KEY))
    link.cache.publish(B)
    link.answer_with(BEGIN + culprit + link.cache.wrap()[8:])
    assert (link.data, link.client.state, reported(link.cache)) == ({A, KEY}, State.DOWN, [code])
    assert link.cache.heard[-1][8:].startswith(numbers(len(culprit)) + culprit)
    link.wait(1)
    assert (link.cache.heard[-1], link.data) == (RESET_QUERY, {B})


@pytest.mark.parametrize(
    ("version", "unasked", "code"),
    [(2, B.pdu(), 0), (2, pdu(2, 0, 8, numbers(5)), 0), (1, ASPA.pdu(1), 5), (0, B.pdu(1), 4)],
)
def test_a_fault_between_transfers(version, unasked, code):
    link = Link(Cache(A, version=version))
    link.deliver(unasked)
    assert (link.data, reported(link.cache)) == ({A}, [code])


@pytest.mark.parametrize(
    ("said", "kept", "next_query"),
    [
        (report(2, 2), {A}, 2),  # RFC 8210 8.4: Reset Queries
        (report(2, 12), {A}, 1),
        (report(2, 13), set(), 2),
        (report(2, 200, b"\xff"), {A}, 2),
        (pdu(2, 10, 1, numbers(99)), {A}, 2),
    ],
    ids=["no-data", "restart", "shutdown", "unknown", "malformed"],
)
def test_an_error_report_is_heeded_and_never_answered(said, kept, next_query):
    link = Link(Cache(A))
    link.answer_with(said)
    assert (link.data, reported(link.cache)) == (kept, [])
    link.wait(1)
    assert (link.data, link.cache.heard[-1][1]) == ({A}, next_query)


def test_a_notify_is_ignored_before_agreement_and_kept_during_a_transfer():
    link = Link(None)
    link.cache = Cache(A)
    whole = link.cache.wrap(A.pdu())
    link.scripted = [pdu(0, 0, 9, numbers(1)) + whole[:8] + link.cache.publish(B) + whole[8:]]
    link.wait(1)
    assert (link.data, link.client.version, len(link.cache.heard)) == ({B}, 2, 2)


@pytest.mark.parametrize(
    ("cache", "refresh", "expire"),
    [
        ({}, 900, 3000),
        ({"version": 0}, 3600, 7200),
        ({"intervals": (0, 0, 0)}, 3600, 7200),
        ({"intervals": (2**32 - 1,) * 3}, 86400, 172800),
        ({"intervals": (3600, 600, 600)}, 300, 600),
    ],
)
def test_it_refreshes_and_expires_on_time(cache, refresh, expire):
    link = Link(Cache(A, **cache))
    link.cache.publish(B)
    link.wait(refresh - 1)
    assert link.data == {A}
    link.wait(1)
    assert link.data == {B}
    cache, link.cache = link.cache, None
    link.cut()
    link.wait(expire - 1)
    assert link.data == {B}
    link.wait(1)
    assert link.data == set()
    link.cache = cache
    link.wait(7200)
    assert link.data == {B}


def test_the_wait_between_tries_doubles_up_to_the_retry_interval():
    link = Link(Cache(A, intervals=(900, 10, 3000)))
    link.cache = None
    link.cut()
    link.wait(40)
    assert link.dials == [0, 1, 3, 7, 15, 25, 35]


def test_changes_to_data_that_has_since_expired_are_not_used():
    link = Link(Cache(A, intervals=(590, 300, 600)))
    link.scripted = [BEGIN]
    link.wait(600)
    assert (link.data, link.client.state) == (set(), State.DOWN)


def test_a_transfer_may_neither_stall_nor_drip_for_ever():
    stalled, dripping = Link(Cache(A)), Link(Cache(A))
    stalled.answer_with(BEGIN)
    stalled.wait(60)
    dripping.answer_with(BEGIN)
    for asn in range(18):
        assert dripping.client.state is State.LOADING
        dripping.deliver(B._replace(asn=asn).pdu())
        dripping.wait(50)
    for link in (stalled, dripping):
        assert (link.data, link.client.last_error) == ({A}, "no answer in time")


@pytest.mark.parametrize("more", [[B, C, KEY], [Aspa(1, (2, 3))], [KEY._replace(spki=bytes(200))]])
def test_a_cache_cannot_fill_our_memory(monkeypatch, more):
    monkeypatch.setattr(transfer, "MOST_RECORDS", 3)
    link = Link(Cache(A))
    link.deliver(link.cache.publish(A, *more))
    assert (link.data, link.client.last_error) == ({A}, "it has over 3 records")


@given(st.integers(0, 3), st.integers(0, 12), st.integers(0, 511), st.binary(max_size=30))
def test_no_pdu_raises(version, kind, field, body):
    link = Link(Cache(A))
    link.answer_with(BEGIN + pdu(version, kind, field, body))
    assert link.data <= {A, C}
