"""A secret in the wrong place is refused, and never repeated."""

import re

import pytest

from routeseal.trust import ibs, keys
from routeseal.trust.generator.ledger import Master
from routeseal.trust.objects import encode_key_file
from routeseal.trust.platform.vault import new_seed
from tests.daemon.rig import routeseal

SECRET = "s3cret"
SPEAKER = 'asn = 1\nrouter_id = "10.0.0.1"\n'
NEIGHBOR = SPEAKER + '[[neighbor]]\naddress = "127.0.0.2"\nasn = 2\n'
MONITOR = '[[router]]\naddress = "127.0.0.2"\n[history]\n'
URL = f"https://hooks.example.net/{SECRET}"

FILES = {
    "key": lambda: encode_key_file(keys.generate()),
    "master": lambda: Master(ibs.setup()).as_text(),
    "seed": lambda: new_seed().as_text(),
    "speaker": lambda: f'{NEIGHBOR}password = "{SECRET}"\n',
    "monitor": lambda: f'webhook = [{{url = "{URL}"}}]\n{MONITOR}',
}
READERS = [
    "decode FILE",
    "audit FILE",
    "audit day.txt --rpki FILE",
    "audit day.txt --rpki vrps.json --slurm FILE",
    "audit day.txt --topology FILE",
    "audit day.txt --trust FILE",
    "audit day.txt --history --state FILE",
    "churn FILE FILE",
    "simulate FILE",
    "simulate as-rel.txt --adopters FILE",
    "converge as-rel.txt --ases 3 --costs FILE",
    "lab FILE --virtual",
    "config check FILE",
    "export vrps --trust FILE",
    "pki inspect FILE --json",
    "pki bgpsec keys FILE -o out",
    "pki first-seen import plain.toml FILE",
    "pki first-seen accept plain.toml FILE",
]
BESIDE = {
    "day.txt": "BGP4MP|1|A|192.0.2.1|1|203.0.113.0/24|1 2|IGP|192.0.2.1|0|0||NAG||\n",
    "vrps.json": '{"roas": [{"prefix": "10.0.0.0/8", "asn": 1}]}',
    "as-rel.txt": "1|2|-1\n1|3|-1\n",
    "plain.toml": SPEAKER,
}


def secrets_in(text):
    """Pieces of it, since an error may quote only the start of a line."""
    lines = re.findall(r"^[\w+/=]{20,}$", text, re.MULTILINE)
    return [line[at : at + 10] for line in lines for at in range(len(line) - 9)] or [SECRET]


@pytest.mark.parametrize("kind", FILES)
def test_a_secret_file_that_is_given_for_another_is_not_quoted(kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in (BESIDE | {"FILE": (held := FILES[kind]())}).items():
        (tmp_path / name).write_text(text)
    said = {command: "".join(routeseal(*command.split())[1:]) for command in READERS}
    assert not [each for each in said.values() if "--help" in each]
    assert not {c: text for c, text in said.items() if any(s in text for s in secrets_in(held))}
    assert (tmp_path / "FILE").read_text() == held


def test_nor_is_a_line_of_a_key_that_starts_like_an_as_number(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "as-rel.txt").write_text(BESIDE["as-rel.txt"])
    (tmp_path / "key").write_text(f"-----BEGIN PRIVATE KEY-----\n8{SECRET}\n")
    outcome = routeseal("simulate", "as-rel.txt", "--adopters", "key")
    assert outcome.code == 2 and SECRET not in outcome.err


@pytest.mark.parametrize(
    "text",
    [
        NEIGHBOR + f'derive_password = "{SECRET}"',
        NEIGHBOR + f'password = ["{SECRET}"]',
        NEIGHBOR + f"password = {SECRET}",
        NEIGHBOR + f'password = "{SECRET}',
        NEIGHBOR + f'password = "{SECRET * 20}"',
        NEIGHBOR + f'pasword = "{SECRET}"',
        NEIGHBOR + f'password = "{SECRET}"\npassword = "{SECRET}"',
        NEIGHBOR + f'password = "{SECRET}"\nhold_time = 1',
        MONITOR + f'[webhook]\nurl = "{URL}"',
        MONITOR + f'[[webhook]]\nurl = ["{URL}"]',
        MONITOR + f"[[webhook]]\nurl = {URL}",
        MONITOR + f'[[webhook]]\nuri = "{URL}"',
        MONITOR + f'[[webhook]]\nurl = "{URL}"\ntimeout = 0',
        MONITOR + f'[[webhook]]\nurl = "https://me:{SECRET}@[hooks/"',
    ],
)
def test_a_mistake_beside_a_password_or_a_url_does_not_show_it(text, tmp_path):
    (tmp_path / "config").write_text(text)
    outcome = routeseal("config", "check", tmp_path / "config")
    assert outcome.code == 2 and SECRET not in outcome.err + outcome.out
