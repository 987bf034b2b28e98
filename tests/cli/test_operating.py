"""docs/operating.md, step by step, with one BIRD as the operator's router and one as a provider."""

import json
import re
import shutil
import subprocess
import tomllib
from configparser import ConfigParser

from routeseal.lab.foreign import Plan
from routeseal.lab.foreign.bird import Bird
from tests.cli.page import expect
from tests.daemon.rig import PROGRAM, eventually, routeseal, running, scrape, toml
from tests.needs import ROOT, require
from tests.ports import free_port

PAGE = (ROOT / "docs" / "operating.md").read_text()
UNIT = ROOT / "contrib" / "routeseal.service"
ROUTER, SPEAKER, PROVIDER = "127.0.242.1", "127.0.242.10", "127.0.242.20"
PORT = free_port(SPEAKER)

OWN, VALID, UNKNOWN, HIJACKED = "10.0.0.0/8", "198.51.100.0/24", "198.18.0.0/15", "203.0.113.0/24"
ORIGINS = {VALID: 64510, UNKNOWN: 64512, HIJACKED: 64666}
ROAS = [{"prefix": VALID, "asn": 64510}, {"prefix": HIJACKED, "asn": 64511}]


class Written(Bird):
    """With the config that the test gives it."""

    def __init__(self, folder, address, text):
        super().__init__(Plan(64500, address, address, PORT, ()), folder)
        self.text = text

    def change(self, text):
        self.text = text
        self.write_config()
        self._ask("configure")

    def table(self):
        """Each prefix, and the protocol that gave its best route."""
        return dict(re.findall(r"([\d.]+/\d+) +\w+ \[(\w+) ", self._ask("show route")))

    def _configured(self):
        return bool(self._states())

    def _config(self):
        on_loopback = "strict bind yes; connect delay time 1; error wait time 0, 0; neighbor"
        text = re.sub(r"(127\S+) as", rf"\1 port {PORT} as", self.text)
        return f"router id {self.plan.address};\n{text.replace('neighbor', on_loopback)}"


def session(name, own, asn, other, other_asn):
    return (
        f"protocol bgp {name} {{ local {own} as {asn}; neighbor {other} as {other_asn};\n"
        "multihop; ipv4 { import all; export all; }; }\n"
    )


def static(name, routes):
    return f"protocol static {name} {{ ipv4; {' '.join(routes)} }}\n"


def test_the_page_leads_from_watching_to_enforcing(tmp_path):
    require(not Bird.missing(), Bird.missing())
    metrics = free_port()
    page = PAGE
    for written, here in {
        "192.0.2.": "127.0.242.",
        ":179": f":{PORT}",
        ":9179": f":{metrics}",
        "/var/lib/routeseal": tmp_path / "state",
        "/var/lib/rpki-client": tmp_path,
    }.items():
        page = page.replace(written, str(here))
    (watch, insert, enforce), (feed, channels), (watching, enforcing) = (
        re.findall(rf"^```{language}\n(.*?)^```$", page, re.M | re.S)
        for language in ("toml", "bird", "console")
    )
    file, config = tmp_path / "router.toml", {"security": {}, "neighbor": []}
    (tmp_path / "json").write_text(json.dumps({"roas": ROAS}))

    def edit(text):
        change = tomllib.loads(text)
        config["security"] |= change.pop("security")
        config["neighbor"] += [each | {"port": PORT} for each in change.pop("neighbor", [])]
        config.update(change)
        file.write_text(toml(config))
        assert routeseal("config", "check", file).err == ""

    def reload():
        assert routeseal("reload", "-s", speaker.socket).code == 0

    def type_in(console):
        for command, shown in re.findall(r"^\$ routeseal (.*)\n([^$]*)", console, re.M):
            expect(command, shown)

    routes = (f"route {p} blackhole {{ bgp_path.prepend({n}); }};" for p, n in ORIGINS.items())
    upstream = static("world", routes) + session("customer", PROVIDER, 64501, ROUTER, 64500)
    own = static("own", [f"route {OWN} blackhole;"])
    direct = session("transit", ROUTER, 64500, PROVIDER, 64501)
    edit(watch)
    with (
        running(file) as [speaker],
        Written(tmp_path / "provider", PROVIDER, upstream) as provider,
        Written(tmp_path / "router", ROUTER, own + direct + feed) as router,
    ):
        type_in(watching)
        speaker.logs(re.search(r"UTC (warning: .*) \.\.\.", page)[1])
        assert scrape(metrics)["routes_would_reject", ROUTER, "64500", "invalid"] == 1
        assert router.table() == {OWN: "own"} | dict.fromkeys(ORIGINS, "transit")

        edit(insert)
        reload()
        provider.change(upstream + session("speaker", PROVIDER, 64501, SPEAKER, 64500))
        router.change(own + re.sub(r"  ipv4 .*\n  ipv6 .*\n", channels, feed))
        eventually(router.table, {OWN: "own"} | dict.fromkeys(ORIGINS, "routeseal"))
        eventually(provider.table, {OWN: "speaker"} | dict.fromkeys(ORIGINS, "world"))
        assert f"BGP.next_hop: {ROUTER}\n" in provider._ask(f"show route {OWN} all")

        edit(enforce)
        reload()
        eventually(router.table, {OWN: "own", VALID: "routeseal", UNKNOWN: "routeseal"})
        type_in(enforcing)
        assert speaker.log.count(": established") == 2
        named = set(re.findall(r"\brouteseal_(\w+)", PAGE))
        assert named <= set(re.findall(r"TYPE routeseal_(\w+)", scrape(metrics, as_text=True)))


def test_the_unit_has_the_pages_paths():
    unit = ConfigParser(strict=False)
    unit.read(UNIT)
    service = unit["Service"]
    program, _, config = service["ExecStart"].split()
    state = f"/var/lib/{service['StateDirectory']}"
    assert f"ln -s {program} " in PAGE
    assert f"Save this as `{config}`" in PAGE
    assert f'state_dir = "{state}"' in PAGE
    assert service["ExecReload"] == f"{program} reload -s {state}/control.sock"


def test_systemd_finds_the_unit_sound_and_little_exposed(tmp_path):
    require(shutil.which("systemd-analyze"), "needs systemd-analyze: apt-get install systemd")
    unit = tmp_path / UNIT.name
    unit.write_text(UNIT.read_text().replace("/opt/routeseal/bin/routeseal", " ".join(PROGRAM)))
    for check in (["verify"], ["security", "--offline=true", "--threshold=20"]):  # 2.0 of 10
        done = subprocess.run(["systemd-analyze", *check, unit], capture_output=True, text=True)
        assert done.returncode == 0, done
        assert UNIT.name not in done.stderr
