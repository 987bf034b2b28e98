"""Every scheme against every attack, where all adopt: what is stopped, and what is not."""

import re
from pathlib import Path

from routeseal.lab import agenda, host, sources
from routeseal.lab.scenario import ATTACKS
from routeseal.report import lab_matrix, lab_page, lab_text
from routeseal.schemes.registry import SCHEMES
from tests.needs import ROOT

S_BGP = {"sbgp", "sbgp-keychain", "sbgp-sa", "sbgp-sas"}
PATHS = {"psbgp", "tbgp", "spv", "path", *S_BGP}  # in the envelope
LINKS = PATHS | {"sobgp"}
RPKI = {"rov", "aspa", "bgpsec"}
ORIGINS = LINKS | RPKI | {"grassroots"}

# From the schemes' designs. Whatever is not listed must get through.
STOPPED = {
    "prefix": ORIGINS,
    "subprefix": ORIGINS,
    "forged-origin": LINKS | {"bgpsec"},
    "shorten": LINKS | {"bgpsec"},
    # Sent upward, this path is a leak too. The customer accepts it, and has a shorter one.
    "plausible-path": PATHS | {"bgpsec", "aspa"},
    "strip": LINKS | {"grassroots"},
    "leak": {"aspa", "otc"},
    "overclaim": {"psbgp", "tbgp", *S_BGP},
    "collusion": ORIGINS - {"psbgp"},
    "squat": ORIGINS,
    "tampered-router": LINKS | {"bgpsec"},
    "stolen-key": LINKS - {"tbgp"} | {"bgpsec"},
}
ONLY_AS_UNKNOWN = {
    "overclaim": {"grassroots", "spv", "path", "sobgp", "bgpsec"},
    "strip": {"bgpsec"},
}
UNTIL_EXPIRY = {"replay": PATHS | {"grassroots"}}  # nothing of soBGP or BGPsec expires

# Of the attacker's two providers and its customer, and of the two ASes beyond them.
FOOLED = dict.fromkeys(ATTACKS, 3) | {"subprefix": 5, "overclaim": 5}
FOOLED |= dict.fromkeys(["plausible-path", "replay", "leak"], 2)  # one provider is in the path

HIJACKS = ["prefix", "subprefix", "collusion", "squat"]
FORGERIES = ["forged-origin", "shorten", "tampered-router", "stolen-key"]
REASONS = [  # so that no lie fails merely by being made badly
    (LINKS | RPKI, HIJACKS, {"wrong-origin", "too-specific"}),
    ({"grassroots"}, HIJACKS, {"newer-key"}),
    ({"psbgp", "path", *S_BGP}, FORGERIES, {"wrong-recipient"}),
    ({"spv"}, [*FORGERIES, "plausible-path"], {"bad-signature"}),
    ({"tbgp"}, [*FORGERIES, "overclaim"], {"missing-signature"}),
    ({"sobgp"}, [*FORGERIES, "strip"], {"implausible-link"}),
    (PATHS - {"spv"}, ["plausible-path"], {"missing-signature", "wrong-recipient"}),
    (PATHS | {"grassroots"}, ["strip"], {"missing-signature"}),
    ({"psbgp", *S_BGP}, ["overclaim"], {"overclaim"}),
    ({"aspa"}, [*FORGERIES, "plausible-path", "strip", "replay", "leak"], {"not-provider"}),
    ({"bgpsec"}, FORGERIES, {"bad-signature"}),
    ({"bgpsec"}, ["plausible-path"], {"wrong-key"}),  # for a hop that it never heard from
    ({"bgpsec"}, ["strip"], {"unsigned"}),
    ({"otc"}, ["leak"], {"leak"}),
]


def expected(scheme, attack):
    if scheme in STOPPED.get(attack, ()):
        return "."
    if scheme in ONLY_AS_UNKNOWN.get(attack, ()):
        return "u"
    if scheme == "aspa" and attack in [*FORGERIES, "strip", "replay"]:
        return "1"  # the attacker's own customer
    return f"{FOOLED[attack]}{'e' * (scheme in UNTIL_EXPIRY.get(attack, ()))}"


def test_the_whole_table():
    """One test, since each worker would make the runs anew."""
    scenario = sources.from_file(sources.locate(Path("gauntlet")))
    casts = agenda.casts(scenario, ["all"], ["all"])
    runs = host.run_all(casts, virtual=True, notify=print, starting=lambda _: None)

    found = {(run.scheme, run.kind): str(lab_matrix.cell(run)) for run in runs}
    assert found == {(s, a): expected(s, a) for s in ["none", *SCHEMES] for a in ATTACKS}

    for run in runs:
        given = {each["reason"] for each in run.as_json()["refusals"].values()}
        for schemes, attacks, reasons in REASONS:
            if run.scheme in schemes and run.kind in attacks:
                assert given <= reasons, (run.scheme, run.kind)

    text = re.sub(r"\x1b\[\d+m", "", "\n".join(lab_text.results(runs, virtual=True)))
    assert max(map(len, text.splitlines())) <= 80
    assert f"--attack all\n{text}\n```" in (ROOT / "docs/lab.md").read_text(), "make attack-table"

    page = lab_page.page(runs, virtual=True)
    links, places = (re.findall(rf'{key}(run-\d+)"', page) for key in ('href="#', 'id="'))
    assert sorted(links) == sorted(set(places))
    assert len(links) == len(runs)
    assert len(page) < 5000 * len(runs)
