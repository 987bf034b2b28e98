"""The UPDATEs of a lab's routers, honest and forged, recorded as MRT and audited."""

import shutil
import struct
import time
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from routeseal import RoutesealError, audit_routes
from routeseal.lab import run
from routeseal.router.session import Session
from tests.lab.rig import ATTACKER, play, refusals, scenario

SCHEMES = ["psbgp", "tbgp", "grassroots", "spv", "sobgp", "bgpsec"]
SCHEMES += ["sbgp", "sbgp-keychain", "sbgp-sa", "sbgp-sas", "path"]
_UPDATE, _BGP4MP, _MESSAGE_AS4 = 2, 16, 4


class Recording:
    """All that each router of one run hears."""

    def __init__(self, folder, scheme, attack):
        self.lab, self.file = folder / "lab", folder / "updates.mrt"
        self.scheme, self.messages = scheme, []
        self.lab.mkdir()
        feed = Session.feed

        def tapped(session, data):
            rest = data
            while rest:
                size = int.from_bytes(rest[16:18])
                if rest[18] == _UPDATE:
                    self.messages.append((session.neighbor, session.local.asn, rest[:size]))
                rest = rest[size:]
            feed(session, data)

        kept = SimpleNamespace(TemporaryDirectory=lambda prefix: nullcontext(self.lab))
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Session, "feed", tapped)
            patch.setattr(run, "tempfile", kept)
            self.run = play(scenario(folder), scheme, attack)

    def audit(self, *, later=0, anonymous=None, **options):
        """`anonymous` keeps what one AS heard, and leaves its number out."""
        records = []
        for peer, asn, message in self.messages:
            if anonymous in (None, asn):
                ends = struct.pack("!IIHH", peer.asn, 0 if anonymous else asn, 0, 1)
                body = ends + peer.address.packed + bytes(4) + message
                head = int(time.time()) + later, _BGP4MP, _MESSAGE_AS4, len(body)
                records.append(struct.pack("!IHHI", *head) + body)
        self.file.write_bytes(b"".join(records))
        if self.scheme == "bgpsec":
            return audit_routes(self.file, rpki=sorted(self.lab.glob("rpki/*")), **options)
        return audit_routes(self.file, **{"trust": self.lab, **options})


@pytest.fixture(scope="module")
def honest(tmp_path_factory):
    return Recording(tmp_path_factory.mktemp("honest"), "psbgp", "none")


@pytest.mark.parametrize("scheme", SCHEMES)
def test_only_the_forged_routes_are_faulted_and_as_the_routers_did(scheme, tmp_path):
    recording = Recording(tmp_path, scheme, "forged-origin" if scheme != "grassroots" else "prefix")
    found = recording.audit()
    assert found.warnings == []
    assert list(found.verdicts) == [scheme]
    # The attacker's two providers refuse the lie, so it is heard twice. All else is honest.
    assert found.verdicts[scheme] == {"valid": found.routes - 2, "invalid": 2, "unknown": 0}
    assert {each.kind for each in found.findings} == set(refusals(recording.run).values())
    assert all(each.path.startswith(f"{ATTACKER}") for each in found.findings)


def test_a_signature_is_judged_as_of_when_it_was_recorded(honest):
    assert honest.audit().findings == []
    assert {each.kind for each in honest.audit(later=3 * 86400).findings} == {"expired-signature"}


@pytest.mark.parametrize("scheme", ["psbgp", "sbgp", "tbgp", "grassroots"])
def test_the_order_of_files_changes_no_verdict(scheme, tmp_path):
    recording = Recording(tmp_path, scheme, "none")
    late = recording.audit(later=20 * 365 * 86400).verdicts[scheme]  # when all has expired
    first = recording.file.rename(tmp_path / "late.mrt")
    timely = recording.audit().verdicts[scheme]
    again = shutil.copy(recording.file, tmp_path / "again.mrt")
    both = audit_routes([recording.file, first, again], trust=recording.lab).verdicts[scheme]
    assert both == {status: late[status] + 2 * timely[status] for status in timely}


def test_without_the_recipient_nothing_is_faulted_until_it_is_named(honest):
    found = honest.audit(anonymous=51)
    assert found.verdicts["psbgp"] == {"valid": 0, "invalid": 0, "unknown": found.routes}
    assert "--local-as" in found.warnings[0]
    assert (
        honest.audit(anonymous=51, local_as="AS51").verdicts["psbgp"]["valid"] == found.routes > 0
    )
    assert honest.audit(anonymous=51, local_as=50).verdicts["psbgp"]["invalid"] == found.routes


def test_a_damaged_object_is_named(honest, tmp_path):
    trust = shutil.copytree(honest.lab / "psbgp", tmp_path / "trust")
    (trust / "cut.crl").write_text("-----BEGIN X509 CRL-----\nAAAA")
    [warning] = honest.audit(trust=trust).warnings
    assert "cut.crl: block 1 (X509 CRL): it is cut short" in warning


def test_a_folder_without_a_root_is_refused(honest):
    with pytest.raises(RoutesealError, match="holds no root certificate"):
        honest.audit(trust=honest.lab / "as51")
