"""Numbered hosts, each a network namespace of its own. Nothing here touches the machine's own."""

import importlib.util
import json
import shutil
import subprocess
import sys
from contextlib import ExitStack

from tests.daemon.rig import PROGRAM, Daemon, asn, configure
from tests.needs import require

_ANSWER = """
import socket, sys
with socket.create_server(("::", 7), family=socket.AF_INET6, dualstack_ipv6=True) as server:
    print(flush=True)
    while True:
        with server.accept()[0] as client:
            client.sendall(sys.argv[1].encode())
"""
_ASK = """
import socket, sys
with socket.create_connection((sys.argv[1], 7), timeout=0.5) as server:
    print(server.recv(100).decode(), end="")
"""


def addresses(number, toward):
    """The IPv4 and IPv6 address of a host on its link to another."""
    link = "{}{}".format(*sorted((number, toward)))
    return f"172.16.{link}.{number}", f"fd00:{link}::{number}"


def neighbor(own, number, **keys):
    where = {"address": addresses(number, own)[0], "next_hop_ipv6": addresses(own, number)[1]}
    return {**where, "asn": asn(number), "role": "customer", "connect_retry": 1, **keys}


class Network(ExitStack):
    """A namespace has no name, and lasts as long as a process that waits on our pipe."""

    def __init__(self, folder):
        super().__init__()
        require(all(map(shutil.which, ["ip", "unshare", "nsenter"])), "needs iproute2, util-linux")
        require(importlib.util.find_spec("pyroute2"), "needs the fib extra")
        tried = subprocess.run(["unshare", "--net", "true"], capture_output=True)
        require(tried.returncode == 0, "needs root, to make network namespaces")
        self.folder = folder

    def spawn(self, *words):
        """Returns once the program has printed a line."""
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        process = self.enter_context(subprocess.Popen(words, **pipes))
        self.callback(process.kill)
        assert process.stdout.readline()
        return process

    def star(self, *numbers):
        """The first host has a link to each of the others."""
        hub, *others = hosts = [Host(self, number) for number in numbers]
        for other in others:
            peer = f"peer name to{hub.number} netns {other.pid}"
            hub.ip(f"link add name to{other.number} type veth {peer}")
            hub.plug(other.number)
            other.plug(hub.number)
        return hosts


class Host:
    def __init__(self, network, number):
        self.network, self.number = network, number
        self.pid = network.spawn("unshare", "--net", "sh", "-c", "echo; exec cat").pid
        self.inside = ["nsenter", f"--net=/proc/{self.pid}/ns/net"]
        self.ip("link set lo up")
        for key, value in [
            ("ipv4/ip_forward", 1),
            ("ipv6/conf/all/forwarding", 1),
            ("ipv6/conf/default/accept_dad", 0),
            ("ipv6/conf/default/keep_addr_on_down", 1),
        ]:
            self.run("sh", "-c", f"echo {value} > /proc/sys/net/{key}")

    def run(self, *words, check=True):
        command = [*self.inside, *words]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
        assert done.returncode == 0 or not check, done.stderr
        return done

    def ip(self, command):
        return self.run("ip", *command.split()).stdout

    def plug(self, toward):
        ipv4, ipv6 = addresses(self.number, toward)
        self.ip(f"address add {ipv4}/24 dev to{toward}")
        self.ip(f"address add {ipv6}/64 dev to{toward}")
        self.ip(f"link set to{toward} up")

    def routes(self, protocol, table="main"):
        """Each prefix and next hop, sorted."""
        shown = (self.ip(f"-json -{v} route show table all proto {protocol}") for v in (4, 6))
        routes = [route for text in shown for route in json.loads(text)]
        return sorted((r["dst"], r["gateway"]) for r in routes if r.get("table", "main") == table)

    def configure(self, *neighbors, **keys):
        listen = [addresses(self.number, each["asn"] - asn(0))[0] for each in neighbors]
        return configure(self.network.folder, self.number, *neighbors, listen=listen, **keys)

    def start(self, config):
        daemon = Daemon(config, [*self.inside, *PROGRAM])
        self.network.callback(daemon.close)
        return daemon

    def answer(self, name, *at):
        for address in at:
            self.ip(f"address add {address} dev lo")
        self.network.spawn(*self.inside, sys.executable, "-Sc", _ANSWER, name)

    def ask(self, address):
        """The name of whoever answers at this address, or "" if nobody does."""
        return self.run(sys.executable, "-Sc", _ASK, address, check=False).stdout
