"""A monitor as a process on loopback, and a webhook that keeps what it is sent."""

import json
import queue
import socket
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.daemon.rig import PROGRAM, eventually, scrape, toml
from tests.ports import free_port

OWNER, THIEF, OWNED = 64496, 64666, "203.0.113.0/24"


def write_roas(folder, *roas, aspas=()):
    listed = [{"prefix": prefix, "asn": asn} for prefix, asn in roas]
    providers = [{"customer_asid": customer, "providers": some} for customer, some in aspas]
    (folder / "vrps.json").write_text(json.dumps({"roas": listed, "aspas": providers}))


def configure(folder, **keys):
    write_roas(folder, (OWNED, OWNER), ("2001:db8::/32", OWNER))
    config = {
        "router": [{"address": "127.0.0.1", "name": "edge"}],
        "rpki": {"files": ["vrps.json"]},
    }
    (folder / "monitor.toml").write_text(toml(config | keys))
    return folder / "monitor.toml"


@contextmanager
def webhook(*statuses):
    """It answers with these, and then with 204. A function is called in place of an answer."""
    statuses, posts = list(statuses), queue.Queue()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.body = self.rfile.read(int(self.headers["Content-Length"]))
            posts.put(self)
            if callable(status := statuses.pop(0) if statuses else 204):
                status()
            else:
                self.send_response(status)
                self.send_header("Location", "/elsewhere")
                self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        server.url, server.posts = f"http://127.0.0.1:{server.server_port}/s3cret", posts
        server.alert = lambda: json.loads(posts.get(timeout=30).body)
        try:
            yield server
        finally:
            server.shutdown()


class Monitor:
    def __init__(self, folder, hook, **keys):
        self.port, self._metrics, self._log = free_port(), free_port(), folder / "monitor.log"
        keys = {"alerts": {"gather": 0, "hold": 0}, "webhook": [{"url": hook.url}]} | keys
        listening = {"metrics": {"listen": f"127.0.0.1:{self._metrics}"}}
        config = configure(folder, listen=[f"127.0.0.1:{self.port}"], **listening, **keys)
        with self._log.open("w") as log:
            self.process = subprocess.Popen([*PROGRAM, "monitor", config], stderr=log)

    def __enter__(self):
        try:
            self.logs("is listening")
        except BaseException:
            self.process.kill()
            raise
        return self

    def __exit__(self, *_):
        self.process.terminate()
        try:
            assert self.process.wait(20) == 0, self.log
        finally:
            self.process.kill()
        for word in ("Traceback", "internal error", "s3cret"):
            assert word not in self.log, self.log

    @property
    def log(self):
        return self._log.read_text()

    def logs(self, text):
        eventually(lambda: text if text in self.log else self.log, text)

    def shows(self, number, name, *labels):
        eventually(lambda: scrape(self._metrics)[f"monitor_{name}", *labels], number)

    def connect(self, source="127.0.0.1"):
        return socket.create_connection(("127.0.0.1", self.port), 20, (source, 0))
