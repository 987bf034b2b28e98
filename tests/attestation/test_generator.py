"""`pki generator serve`, and the client that asks it, each against a bad other end."""

import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from msgspec.structs import replace

from routeseal.attestation import wire
from routeseal.attestation.wire import Answer, Question, ask
from routeseal.base.errors import RoutesealError
from routeseal.base.files import locked
from routeseal.trust.documents import pack, unpack
from routeseal.trust.generator.exchange import KeyRequest, Nonce
from routeseal.trust.generator.ledger import Ledger
from routeseal.trust.generator.region import Region
from routeseal.trust.platform.evidence import AttestationError
from tests.attestation.rig import HOST, Generator, pair, pki
from tests.daemon.rig import eventually, process


def framed(data):
    return len(data).to_bytes(4) + data


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    generator, config, _ = pair(tmp_path_factory.mktemp("network"))
    with generator.serving():
        yield generator, config


@pytest.fixture
def generator(network):
    return network[0]


@pytest.fixture
def key_request(network):
    generator, config = network
    nonce, request = config.with_name("nonce"), config.with_name("request")
    ask(generator.server, Question()).nonce.write(nonce)
    pki("router", "request", config, nonce, "-o", request)
    return KeyRequest.read(request)


def outcome(generator, request):
    try:
        return ask(generator.server, Question(request=request)).grant and "granted"
    except AttestationError as error:
        return error.reason


def test_a_roster_that_the_router_has_is_not_sent_again(generator):
    first = ask(generator.server, Question())
    second = ask(generator.server, Question(first.roster.signature))
    assert second.roster is None
    assert second.nonce != first.nonce


def test_a_request_sent_many_times_at_once_is_granted_once(generator, key_request):
    with ThreadPoolExecutor(8) as pool:
        outcomes = sorted(pool.map(lambda _: outcome(generator, key_request), range(8)))
    assert outcomes == ["granted"] + ["replayed-quote"] * 7


def test_refusals_are_rationed_in_the_log_and_hide_no_grant(generator, key_request):
    forged = replace(key_request, nonce=Nonce(bytes(40)))
    before = generator.log.count("granted")
    assert {outcome(generator, forged) for _ in range(200)} == {"foreign-nonce"}
    assert outcome(generator, key_request) == "granted"
    eventually(lambda: generator.log.count("granted"), before + 1)
    assert 0 < generator.log.count("foreign-nonce") < 100


@pytest.mark.parametrize(
    "sent",
    [
        framed(b""),
        framed(b"\x02\x80"),  # a later version
        framed(b"\x01\xc1"),  # not MessagePack
        framed(b"\x01\x81\xa1x" + b"\x91" * 16000),  # nested deeply
        framed(b"\x01\x81\xa7request\xdd\xff\xff\xff\xff"),  # an array of four billion
        b"GET ",  # a length of over a gigabyte
    ],
    ids=range(6),
)
def test_nonsense_is_answered_as_malformed(generator, sent):
    with socket.create_connection(generator.server, 20) as client, client.makefile("rb") as stream:
        client.sendall(sent)
        assert unpack(Answer, stream.read(int.from_bytes(stream.read(4)))).reason == "malformed"


def test_a_flood_of_slow_clients_pushes_out_only_its_own(generator):
    with ExitStack() as stack:

        def dial(source):
            client = socket.create_connection(generator.server, 20, (source, 0))
            return stack.enter_context(client)

        router, question = dial("127.0.240.1"), framed(pack(Question()))
        router.sendall(question[:3])
        flood = []
        for _ in range(6):  # in rounds that fit the kernel's queue
            flood += [dial("127.0.240.66") for _ in range(50)]
            assert ask(generator.server, Question()).nonce
        assert flood[0].recv(1) == b""
        router.sendall(question[3:])
        with router.makefile("rb") as stream:
            assert unpack(Answer, stream.read()[4:]).nonce


def test_a_damaged_ledger_stops_grants_and_not_the_server(generator, key_request):
    ledger = generator.folder / "ledger.pem"
    whole = ledger.read_text()
    ledger.write_text(whole[:100])
    assert outcome(generator, key_request) == "unavailable"
    ledger.write_text(whole)
    assert outcome(generator, key_request) == "granted"


def test_a_router_waits_longer_for_keys_than_for_a_roster(generator, key_request, monkeypatch):
    monkeypatch.setattr(wire, "_SILENCE", 0.1)
    with socket.create_server((HOST, 0)) as mute, ThreadPoolExecutor() as pool:
        with locked(generator.folder):  # which holds up the release, as many prefixes would
            asking = pool.submit(outcome, generator, key_request)
            for _ in range(3):
                with pytest.raises(RoutesealError, match="cannot reach it: no answer"):
                    ask(mute.getsockname(), Question())
        assert asking.result() == "granted"


def test_an_answer_larger_than_the_kernels_buffers_arrives_whole(tmp_path):
    generator, many = Generator(tmp_path), tuple(n.to_bytes(32) for n in range(200_000))
    Ledger(measurements=many).write(tmp_path / "ledger.pem")
    with generator.serving():
        signed = ask(generator.server, Question()).roster
    assert signed.open(Region.read(generator.public)).measurements == many


def test_a_port_that_is_taken_is_a_clear_error(generator):
    at = generator.endpoint
    done = process("pki", "generator", "serve", "--dir", generator.folder, "--listen", at)
    assert done == (1, "", f"error: cannot listen on {at}: Address already in use\n")


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (b"", "it is cut short"),
        (b"\0\0\0\x09\x01", "it is cut short"),
        (b"\xff" * 19, "it is too long"),  # a BGP speaker
        (framed(b"\x01\x07"), "Expected `object`"),
    ],
)
def test_a_server_that_is_no_generator_is_a_clear_error(answer, cause):
    with socket.create_server((HOST, 0)) as server, ThreadPoolExecutor() as pool:
        asking = pool.submit(ask, server.getsockname(), Question())
        with server.accept()[0] as client:
            client.recv(100)
            client.sendall(answer)
        with pytest.raises(RoutesealError, match=f"not a key generator's: {cause}"):
            asking.result()
