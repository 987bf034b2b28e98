"""Running processes: killed, out of room, and cut off in mid-message."""

import resource
import signal
import socket
import subprocess
from contextlib import closing, contextmanager
from pathlib import Path

from routeseal.attestation import wire
from routeseal.audit.history import holding
from routeseal.trust.documents import pack
from routeseal.trust.generator.exchange import KeyRequest
from routeseal.trust.store import ObjectStore
from routeseal.wire.reader import counted
from tests.attestation.rig import pair, pki
from tests.audit.monitor import rig as monitors
from tests.audit.monitor.rig import OWNED, THIEF, Monitor, webhook
from tests.daemon.rig import (
    PROGRAM,
    Registry,
    configure,
    neighbor,
    running,
)
from tests.daemon.scripted import Scripted, update
from tests.faults.rig import mode, umask
from tests.wire.bmp_rig import announce, peer_up

NO_LIMIT = resource.RLIM_INFINITY


@contextmanager
def no_room(pid):
    """No file of that process can take another byte."""
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, NO_LIMIT))
    yield
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (NO_LIMIT, NO_LIMIT))


@contextmanager
def killed_at_the_end(process):
    with process:
        try:
            yield
        finally:
            process.kill()


def test_what_came_while_the_disk_was_full_is_saved_when_there_is_room(tmp_path):
    registry = Registry(tmp_path)
    config = configure(tmp_path, 1, **registry.enrol(1))
    registry.enrol(2)
    state = config.with_name("state")
    state.mkdir(0o755)
    with umask(0):  # its log is a pipe, which the limit spares
        speaker = subprocess.Popen([*PROGRAM, "run", config], stderr=subprocess.PIPE, text=True)
    with killed_at_the_end(speaker):

        def logs(*texts):
            log = ""
            while not all(each in log for each in texts):
                line = speaker.stderr.readline()
                assert line, log
                log += line

        logs("is listening")
        with no_room(speaker.pid):
            registry.share(2, to=1)
            logs("cannot save trust objects", "2.as", "2.speaker", "2.pal")
        logs("trust objects are saved again")
        assert {each.name: mode(each) & 0o022 for each in state.iterdir()} == dict.fromkeys(
            ["control.sock", "lock", "trust.db", "trust.db-shm", "trust.db-wal"], 0
        )
        assert mode(state / "control.sock") == mode(state / "lock") == 0o600
    with closing(ObjectStore(state / "trust.db")) as store:
        assert len(store.load("psbgp")) == 6  # two certificates and a PAL of each AS


def test_an_update_that_is_cut_at_any_byte_leaves_no_route(tmp_path):
    config = configure(tmp_path, 1, neighbor(2, passive=True), neighbor(3, passive=True))
    message = update(2, b"\x10\x0a\x09\x10\x0a\x08")
    with running(config), Scripted(3, 1) as bystander:
        for size in range(1, len(message)):
            with Scripted(2, 1) as peer:
                peer.send(message[:size])
                peer.socket.shutdown(socket.SHUT_WR)
                while peer.socket.recv(4096):
                    pass
        with Scripted(2, 1) as peer:
            peer.send(update(2, b"\x10\x0a\x07"))
            heard = b""
            while not heard.endswith(b"\x10\x0a\x07"):
                heard += bystander.receive()[1]
        assert b"\x10\x0a\x09" not in heard


def test_a_monitor_takes_nothing_from_half_a_message_and_starts_again_after_a_kill(tmp_path):
    keys, stream = {"history": {"state": "seen"}}, peer_up() + announce(OWNED, THIEF)
    with webhook() as hook:
        monitor = Monitor(tmp_path, hook, **keys)
        with killed_at_the_end(monitor.process):
            monitor.logs("is listening")
            monitor.process.send_signal(signal.SIGHUP)
            monitor.logs("SIGHUP changes nothing")
            for size in range(1, len(stream), 3):
                with monitor.connect() as router:
                    router.sendall(stream[:size])
                    router.shutdown(socket.SHUT_WR)
                    assert router.recv(1) == b""
        assert hook.posts.empty()
        with Monitor(tmp_path, hook, **keys) as monitor, monitor.connect() as router:
            router.sendall(stream)
            assert hook.alert()["culprit"] == THIEF


def test_a_monitor_reads_its_state_only_under_the_lock(tmp_path):
    config = monitors.configure(tmp_path, history={"state": "seen"})
    Path(tmp_path, "seen").write_text("it would refuse this, if it read it")
    with holding(tmp_path / "seen"):
        ended = subprocess.run([*PROGRAM, "monitor", config], capture_output=True, timeout=60)
    assert b"is using this state" in ended.stderr


def test_a_generator_releases_no_key_that_it_cannot_record(tmp_path):
    generator, config, _ = pair(tmp_path)
    generator.do("nonce", "-o", tmp_path / "nonce")
    pki("router", "request", config, tmp_path / "nonce", "-o", tmp_path / "request")
    question = wire.Question(request=KeyRequest.read(tmp_path / "request"))
    data = counted(pack(question), wire.LENGTH_SIZE)
    words = ["pki", "generator", "serve", "--dir", generator.folder, "--listen", generator.endpoint]

    @contextmanager
    def serving():
        server = subprocess.Popen([*PROGRAM, *words], stderr=subprocess.PIPE)
        with killed_at_the_end(server):
            assert b"is listening" in server.stderr.readline()
            yield server.pid

    def answer_to(sent):
        with socket.create_connection(generator.server, 20) as client:
            client.sendall(sent)
            client.shutdown(socket.SHUT_WR)
            with client.makefile("rb") as stream:
                return stream.read()

    with serving() as pid:
        assert {answer_to(data[:size]) for size in (2, 4, len(data) // 2, len(data) - 1)} == {b""}
        with no_room(pid):
            assert b"unavailable" in answer_to(data)
        assert wire.ask(generator.server, question).grant
    with serving():
        assert b"replayed-quote" in answer_to(data)
