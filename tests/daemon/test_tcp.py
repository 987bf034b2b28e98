"""TTL security (RFC 5082). Loopback takes nothing off a TTL, so a lower one stands for distance."""

import socket

import pytest

from tests.daemon.rig import address, configure, neighbor, routeseal, running
from tests.daemon.scripted import NOTIFICATION, OPEN, message
from tests.needs import require
from tests.ports import free_port

# From linux/in.h and linux/in6.h: the level, the TTL to send, and the least to accept.
OPTIONS = {
    socket.AF_INET: (socket.IPPROTO_IP, 2, 21),
    socket.AF_INET6: (socket.IPPROTO_IPV6, 16, 73),
}


def set_ttl(made, ttl):
    level, sent, least = OPTIONS[made.family]
    made.setsockopt(level, sent, ttl)
    made.setsockopt(level, least, 255)  # so whatever we hear was sent with 255


def kind_of_next(connection):
    header = connection.recv(19, socket.MSG_WAITALL)
    connection.recv(int.from_bytes(header[16:18]) - 19, socket.MSG_WAITALL)
    return header[18]


def is_deaf_below(connection, least):
    assert kind_of_next(connection) == OPEN
    set_ttl(connection, least - 1)
    connection.sendall(message(99))
    connection.settimeout(0.3)
    with pytest.raises(TimeoutError):
        connection.recv(1)
    connection.settimeout(20)
    set_ttl(connection, least)  # for the retransmission
    return kind_of_next(connection) == NOTIFICATION


@pytest.mark.parametrize(
    ("family", "ours", "theirs"),
    [(socket.AF_INET, address(1), address(2)), (socket.AF_INET6, "::1", "::1")],
    ids=["ipv4", "ipv6"],
)
def test_segments_from_too_far_are_dropped_whoever_dialled(tmp_path, family, ours, theirs):
    try:
        our_port, their_port = free_port(ours), free_port(theirs)
    except OSError:
        require(False, "needs IPv6 on loopback")

    def config(**keys):
        other = neighbor(2, address=theirs, port=their_port, ttl_security=True, **keys)
        return configure(tmp_path, 1, other, listen=[f"[{ours}]:{our_port}"])

    def opened(ttl, port=0):
        made = socket.socket(family)
        made.settimeout(20)
        made.bind((theirs, port))
        set_ttl(made, ttl)
        return made

    with running(config(passive=True, hops=3)) as [daemon]:
        with opened(252) as far:
            far.connect((ours, our_port))
            assert far.recv(1) == b""
        daemon.logs(f"refused {theirs}: its TTL is 252, and ttl_security needs at least 253")
        with opened(253) as near:
            near.connect((ours, our_port))
            assert is_deaf_below(near, 253)

        with opened(254, their_port) as listener:
            listener.listen()
            config()
            assert routeseal("reload", "-s", daemon.socket).code == 0
            daemon.logs("no answer; its TTL may be too low")
            set_ttl(listener, 255)
            with listener.accept()[0] as dialled:
                dialled.settimeout(20)
                assert is_deaf_below(dialled, 255)


def test_sessions_are_marked_as_network_control(tmp_path):
    """RFC 4271, appendix E: the DSCP starts with the bits 110."""
    save_syn, saved_syn, port = 27, 28, free_port(address(2))  # from linux/tcp.h
    with socket.create_server((address(2), port)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, save_syn, 1)
        listener.settimeout(20)
        config = configure(tmp_path, 1, neighbor(2, port=port), listen=[])
        with running(config), listener.accept()[0] as dialled:
            assert dialled.getsockopt(socket.IPPROTO_TCP, saved_syn, 512)[1] >> 5 == 0b110
