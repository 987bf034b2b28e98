"""FRR and GoBGP send BMP, configured by the lines of docs/monitor.md."""

import json
import re
import tomllib
from pathlib import Path

import pytest

from routeseal.wire.prefix import parse_prefix
from tests.audit.monitor.rig import OWNED, OWNER, Monitor, webhook, write_roas
from tests.lab.foreign.rig import address, asn, link, router, running
from tests.needs import ROOT, require

WATCHED, PEER = 71, 72


def lines_of_the_page(opening, port):
    page = (ROOT / "docs" / "monitor.md").read_text()
    [block] = re.findall(rf"^```\w+\n({re.escape(opening)}.*?)^```$", page, re.M | re.S)
    return block.replace("192.0.2.50", "127.0.0.1").replace("11019", str(port))


def frr(folder, port, keeps_received):
    require(any(Path("/usr/lib").glob("*/frr/modules/bgpd_bmp.so")), "needs FRR's BMP module")
    made = router("frr", WATCHED, folder, [link(PEER, passive=True)])
    config, command = made._config(), made.command()
    if keeps_received:
        keep = f"  neighbor {address(PEER)} soft-reconfiguration inbound\n exit-address-family"
        config = config.replace(" exit-address-family", keep)
    made._config = lambda: config + lines_of_the_page(" bmp targets", port)
    made.command = lambda: [*command, "-M", "bmp"]
    return made


def gobgp(folder, port, _):
    made = router("gobgp", WATCHED, folder, [link(PEER, passive=True)])
    config = json.loads(made._config()) | tomllib.loads(lines_of_the_page("[[bmp-servers]]", port))
    made._config = lambda: json.dumps(config)
    return made


@pytest.mark.parametrize(("kind", "keeps_received"), [(frr, True), (frr, False), (gobgp, True)])
def test_a_hijack_is_told_once_and_so_is_its_end(kind, keeps_received, tmp_path):
    peer = router("bird", PEER, tmp_path, [link(WATCHED)], ["198.51.100.0/24"])
    with (
        webhook() as hook,
        Monitor(tmp_path, hook, alerts={"gather": 0, "hold": 0.5}) as monitor,
        running([kind(tmp_path, monitor.port, keeps_received)], [peer]),
    ):
        monitor.shows(1, "routes", "edge")
        for prefix in (OWNED, "2001:db8:1::/48"):
            peer.announce(parse_prefix(prefix))
            start = hook.alert()
            [finding] = start["findings"]
            assert (start["event"], start["culprit"], start["peers"]) == ("start", asn(PEER), 1)
            assert (finding["prefix"], finding["owner"]) == (prefix, OWNER)
            assert (finding["path"], finding["peer"]) == (str(asn(PEER)), address(PEER))
            monitor.shows(2, "routes", "edge")
            peer.withdraw(parse_prefix(prefix))
            end = hook.alert()
            assert (end["event"], end["id"], end["cause"]) == ("end", start["id"], "withdrawn")

        write_roas(tmp_path, ("198.51.100.0/24", OWNER))
        assert hook.alert()["findings"][0]["prefix"] == "198.51.100.0/24"
        peer.stop()
        assert hook.alert()["cause"] in ("peer-down", "withdrawn")
        monitor.shows(0, "peers", "edge")
        monitor.shows(0, "messages_total", "damaged", "edge")
        assert hook.posts.empty()
