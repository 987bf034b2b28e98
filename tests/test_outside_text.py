"""Text from outside stays text wherever it is shown: docs/inputs.md."""

import csv
import json
import os
import socket
import time
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import pytest
from msgspec.structs import replace

from routeseal.audit.monitor.config import Alerts
from routeseal.audit.monitor.ledger import Charge, Ledger, Witness
from routeseal.trust import keys
from routeseal.trust.grassroots import certificates
from routeseal.trust.pem import pem
from routeseal.wire.prefix import parse_prefix
from tests.daemon.rig import configure, neighbor, routeseal, running, scrape
from tests.daemon.scripted import Scripted, message
from tests.ports import free_port
from tests.report.audits import finding

# It sets the terminal's title, forges a line, turns text around, and breaks out of HTML.
TEXT = '=cmd\x1b]0;x\x07\nforged \u202e\x9b"><script>'
NAME = TEXT + os.fsdecode(b"\xff")  # a file's name need not be UTF-8
QUOTED = json.dumps(TEXT)  # as in TOML
SHOWN = r"\x1b]0;x\x07\nforged \u202e\x9b"

NETWORK = f"""
[[as]]
asn = 1
name = {QUOTED}
[[as]]
asn = 2
name = {QUOTED}
providers = [1]
prefixes = ["10.0.0.0/8"]
[[as]]
asn = 3
providers = [1]
[[attack]]
kind = "subprefix"
attacker = 3
victim = 2
"""
FILES = {
    "routes": "192.0.2.0/24 64501 64666\n192.0.2/24\x1b[2J\u202e\n",
    "vrps": "ASN,Prefix\n64500,192.0.2.0/24\n",
    "links": "".join(f"{asn // 2}|{asn}|-1\n" for asn in range(2, 10)),
    "adopters": "1\n999\n",
    "costs": "[microseconds]\nlink = 1\n",
    "network": NETWORK,
    "story": f'title = {QUOTED}\n{NETWORK}[[step]]\ndo = "attack"\nsay = {QUOTED}',
    "config": f"{QUOTED} = 1",
}


def check(shown):
    for line in shown.split("\n"):
        assert line.isprintable() and not line.startswith("forged"), ascii(line)


@pytest.fixture
def folder(tmp_path):
    try:
        (tmp_path / NAME).mkdir()
    except OSError:
        pytest.skip("this file system takes only UTF-8 names")
    return tmp_path / NAME


@pytest.mark.parametrize(
    ("typed", "code"),
    [
        ("audit @routes --rpki @vrps --html @.html --csv @.csv", 4),
        ("audit @routes --topology @links --json", 4),
        ("audit @missing", 2),
        ("churn @routes @routes", 4),
        ("decode @routes", 2),
        ("simulate @links --adopters @adopters --trials 2 --json", 0),
        ("simulate @links --adopters @adopters --trials 2 --html @.html --chart @.svg", 0),
        ("lab @network --virtual --html @.html", 0),
        ("lab @story --virtual --html @.html", 0),
        ("lab @story --virtual --json", 0),
        ("lab @network --write @lab", 0),
        ("converge @links --ases 4 --rounds 1 --scheme none --costs @costs --html @.html", 0),
        ("config check @config", 2),
        ("show routes -s @missing", 1),
        ("pki as request --asn 1 --key @key -o @request", 0),
    ],
)
def test_file_names_and_titles(folder, monkeypatch, typed, code):
    monkeypatch.chdir(folder)
    for name, content in FILES.items():
        Path(NAME + name).write_text(content)
    done = routeseal(*(word.replace("@", NAME) for word in typed.split()))
    assert done.code == code, done.err
    check(done.out + done.err)
    if "--json" in typed:
        json.loads(done.out)
    else:
        assert "=cmd" in done.out + done.err
    for page in (*folder.glob("*.html"), *folder.glob("*.svg")):
        check(content := page.read_text())
        assert "=cmd" in content and '"><script>' not in content
    for chart in folder.glob("*.svg"):
        assert ElementTree.parse(chart).find(".//{*}script") is None
    for table in folder.glob("*.csv"):
        check(content := table.read_text())
        assert not any(cell[:1] == "=" for row in csv.reader(content.splitlines()) for cell in row)


def test_advice_keeps_its_own_line(folder):
    _, advice = routeseal("show", "routes", "-s", folder).err.splitlines()
    assert advice.startswith("Is `routeseal run` running?")


def test_what_neighbours_caches_and_files_tell_a_speaker(folder):
    said, port = NAME.encode(errors="surrogateescape"), free_port("127.0.0.1")
    with closing(socket.create_server(("127.0.0.1", 0))) as cache:
        cache.settimeout(20)
        config = configure(
            folder,
            61,
            neighbor(62, passive=True, description=TEXT),
            security={"schemes": ["rov"]},
            rpki={"files": ["vrps"], "rtr": [f"127.0.0.1:{cache.getsockname()[1]}"]},
            metrics={"listen": f"127.0.0.1:{port}"},
        )
        config.with_name("vrps").write_text("ASN,Prefix,Expires\n1,10.0.0.0/8,\n2,10.0.0.0/8,1\n")
        with running(config) as [daemon], closing(cache.accept()[0]) as asked:
            version, body = asked.recv(8)[0], bytes(4) + len(said).to_bytes(4) + said
            asked.sendall(bytes([version, 10, 0, 1]) + (8 + len(body)).to_bytes(4) + body)
            daemon.logs(SHOWN + '"><script>\ufffd')  # RFC 8210 5.11
            with Scripted(62, to=61) as leaving:
                farewell = TEXT.encode()  # RFC 9003 allows only UTF-8
                leaving.send(message(3, bytes([6, 2, len(farewell)]) + farewell))
                daemon.logs(f'administrative shutdown (6/2): "=cmd{SHOWN}')
            for typed in ("show neighbors", "show trust", "reload"):
                code, out, err = routeseal(*typed.split(), "-s", daemon.socket)
                assert code == 0 and SHOWN in out + err, err
                check(out + err)
            config.write_text(FILES["config"])
            code, _, err = routeseal("reload", "-s", daemon.socket)
            assert (code, err.splitlines()[1:]) == (2, ["The old config is still running."])
            assert any(SHOWN in "".join(each) for each in scrape(port))
            check(scrape(port, as_text=True))
            check(daemon.log)


def test_a_name_in_a_certificate(tmp_path):
    key, space = keys.generate(), [parse_prefix("10.0.0.0/8")]
    made = certificates.issue(keys.public_key(key), space, (None, key), time.time(), 1, TEXT)
    (tmp_path / "certificate").write_text(pem("CERTIFICATE", made.der))
    code, out, err = routeseal("pki", "inspect", tmp_path / "certificate")
    assert (code, err) == (0, "") and SHOWN in out
    check(out)


def test_an_alert_cannot_call_a_chat_room():
    ledger, prefix = Ledger(Alerts(gather=0)), parse_prefix("10.0.0.0/8")
    found = replace(finding(), detail=f"{TEXT} <!channel>")
    ledger.accuse(Charge("rov", "wrong-origin", prefix, 1, 1), Witness("a", "b"), lambda: found, 0)
    [alert] = ledger.due(0)
    assert SHOWN in alert.text and "<" not in alert.text and alert.text.isprintable()
