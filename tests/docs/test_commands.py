"""Every `routeseal` command that the README and the manual show. Each is one of:

- followed: its page is a walk-through, which the test in WALKS types line by line.
- run: here, after the commands above it on its page, on small files of the names that it gives.
- parsed: only held against the real options, for the reason in NOT_RUN.
- named: it is a synopsis or a few words in a sentence, whose command and options must exist.
"""

import gc
import json
import re
import sys
from pathlib import Path

import pytest

from tests.cli.typed import commands_in, parse, split, tree
from tests.daemon.rig import process, routeseal
from tests.docs.pages import PAGES, blocks, spans
from tests.needs import ROOT
from tests.wire import mrt_rig as mrt

WALKS = {
    "docs/bgpsec.md": "cli/test_bgpsec.py",
    "docs/grassroots-keys.md": "cli/test_pages.py",
    "docs/operating.md": "cli/test_operating.py",
    "docs/pki.md": "cli/test_pages.py",
    "docs/sbgp-keys.md": "cli/test_holders.py",
    "docs/sobgp.md": "cli/test_holders.py",
    "docs/spv.md": "schemes/spv/test_page.py",
    "docs/tbgp-keys.md": "cli/test_pages.py",
}
NOT_RUN = {
    r"^(run|monitor) ": "it serves until stopped, on a real address",
    r" -s |^pki router ": "it needs a speaker",
    r"--scheduler": "it needs a cluster",
    r"^config check as\d": "it needs the files of its walk-through",
    r"^lab .*--scheme all": "it makes up to 195 runs; tests/lab/test_matrix.py has each pair",
    r"--trials 300": "it is long; `make adoption-chart` makes that chart",
    r"--scheme pinned": "it needs the page's own scheme",
    r"^pki generator endorse": "it needs a TPM maker's certificates",
    r"^--install-completion": "it writes to the shell's start-up files",
}
# Their spans are the strings that signatures cover.
_OF_BYTES = ("docs/wire-format.md", "docs/wire/")
_NO_COMMANDS = ("routeseal bird frr gobgp", "routeseal ALL=")
_PLACEHOLDER = re.compile(r"(?<![\w-])[A-Z]{3,}\b|\w\|\w")


def _lines(page):
    """Each line that has a command, and whether it stands where a walk-through types it."""
    found = [
        (line.partition("  #")[0], language in ("sh", "console"))
        for language, text in blocks(page)
        for line in text.replace("\\\n", " ").splitlines()
    ]
    found += [(each, False) for each in spans(page) if not page.startswith(_OF_BYTES)]
    return [
        each for each in found if any(commands_in(each[0])) and not each[0].startswith(_NO_COMMANDS)
    ]


def _fate(page, line, is_typed):
    [words] = commands_in(line)
    rest = split(words)[1]
    if is_typed and page in WALKS:
        return "followed"
    if _PLACEHOLDER.search(line) or (not is_typed and not _is_whole(words, rest)):
        return "named"
    return "parsed" if any(re.search(each, " ".join(words)) for each in NOT_RUN) else "run"


def _is_whole(words, rest):
    """Prose often gives only a command's first words."""
    return words[0] != "show" and any(not each.startswith("-") for each in rest)


SHOWN = [(page, line, _fate(page, line, typed)) for page in PAGES for line, typed in _lines(page)]


def shown(fate):
    return [(page, " ".join(line.split())) for page, line, its in SHOWN if its == fate]


@pytest.mark.parametrize(("page", "test"), WALKS.items())
def test_followed(page, test):
    assert f'"{Path(page).name}"' in (ROOT / "tests" / test).read_text()
    assert page in dict(shown("followed"))


@pytest.mark.parametrize(("page", "line"), shown("parsed"))
def test_parsed(page, line):
    [words] = commands_in(line)
    assert parse(words)


@pytest.mark.parametrize("page", sorted(dict(shown("run"))))
def test_run(page, stand_ins):
    for line in (line for its, line in shown("run") if its == page):
        [words] = commands_in(line)
        if piped := re.match(r'echo "(.*)" \|', line):
            outcome = process(*words, input=piped[1])
        else:
            outcome = routeseal(*words)
        assert (outcome.code, bool(outcome.out)) == (0, True), f"{line}\n{outcome.err}"
        for flag in {"--html", "--csv", "--chart", "--write"}.intersection(words):
            assert Path(words[words.index(flag) + 1]).exists(), line


def test_what_is_only_named_exists():
    for page, line in shown("named"):
        [words] = commands_in(line)
        path, rest = split(words)
        command = tree()[path]
        assert not (hasattr(command, "commands") and rest and rest[0].isalpha()), (page, line)
        known = {"--help", *(name for each in command.params for name in each.opts)}
        assert {each for each in rest if each.startswith("--")} <= known, (page, line)


def test_every_option_in_a_table_is_one_of_its_pages_command():
    for name in ("lab", "audit", "simulate", "converge", "export"):
        rows = re.findall(r"^\| (`-.*?) \| ", PAGES[f"docs/{name}.md"], re.M)
        written = re.findall(r"`(-[\w-]+) ?([^`]*)`", " ".join(rows))
        options = [each.opts for each in tree()[name,].params if each.opts[0].startswith("-")]
        assert all(re.fullmatch(r"[A-Z=\\|]*", value) for _, value in written), name
        flags = {flag for flag, _ in written}
        assert flags <= {flag for each in options for flag in each}, name
        assert [each for each in options if flags.isdisjoint(each)] == [], name


@pytest.fixture
def stand_ins(tmp_path, monkeypatch):
    """The files that the pages name. Formats are told by content, so none need be packed."""
    monkeypatch.chdir(tmp_path)
    for module, name in ((gc, "set_threshold"), (sys, "setswitchinterval")):
        monkeypatch.setattr(module, name, lambda *_: None)  # the commands tune their process
    Path("updates").mkdir()
    table = mrt.peer_index() + mrt.rib(
        2, mrt.nlri("203.0.113.0/24"), mrt.rib_entry(0, mrt.basics())
    )
    stubs = (3333, 15169, 17557, 36561, 64500, 64501, 64666, 394895)
    graph = ["1|2|0", "1|3|-1", "2|3|-1", *(f"{1 + asn % 3}|{asn}|-1" for asn in stubs)]
    roas = [{"asn": 64502, "prefix": "203.0.113.0/24"}]
    files = {
        r"rib[.\d]*\.bz2": table,
        r"updates[.\d]+bz2": mrt.announcement(),
        r"[\w-]+\.pfx2as\.gz": b"203.0.113.0\t24\t64500\n",
        r"(\d+\.)?as-rel2?\.txt(\.bz2)?": "\n".join(graph).encode(),
        r"vrps\.json": json.dumps({"roas": roas}).encode(),
        r"rov\.txt": b"AS1\nAS2\n",
        r"net\.toml": _first_toml("lab"),
        r"router\.toml": _first_toml("configuration"),
        r"monitor\.toml": _first_toml("monitor"),
    }
    Path("updates/one").write_bytes(mrt.announcement())
    for word in {word for _, line in shown("run") for word in line.split()} | {"vrps.json"}:
        for content in (each for name, each in files.items() if re.fullmatch(name, word)):
            Path(word).write_bytes(content)


def _first_toml(name):
    return next(text for kind, text in blocks(f"docs/{name}.md") if kind == "toml").encode()
