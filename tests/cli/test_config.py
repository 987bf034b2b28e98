"""`config check`, and the page that describes what it checks."""

import json
import re
import tomllib

import pytest

from routeseal.router.config import (
    Aggregate,
    Config,
    ExportFile,
    Forwarding,
    Logging,
    Metrics,
    Neighbor,
    RpkiSources,
    Security,
)
from routeseal.schemes.registry import SCHEMES
from tests.daemon.rig import Registry, configure, neighbor, routeseal
from tests.needs import ROOT

US = 'asn = 64500\nrouter_id = "10.0.0.1"\nlisten = ["127.0.240.1:11179"]\n'
THEM = '[[neighbor]]\naddress = "127.0.240.2"\nasn = 64501\n'
PSBGP = '[security]\nschemes = ["psbgp"]\n[psbgp]\n'
PAGE = (ROOT / "docs" / "configuration.md").read_text()


@pytest.fixture
def check(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def check(text, *options, encoding="utf-8"):
        (tmp_path / "r.toml").write_text(text, encoding)
        return routeseal("config", "check", "r.toml", *options)

    return check


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("", "asn", "required"),
        ("asn = = 1", "not valid TOML", "line 1"),
        (US + "orignate = []", "orignate", 'did you mean "originate"?'),
        (US + "[[neighbour]]", "neighbour", 'did you mean "neighbor"?'),
        (US + "[psbpg]", "psbpg", 'did you mean "psbgp"?'),
        (US + "[neighbor]", "neighbor", "[[neighbor]]"),
        (US + "ASN = 1", "ASN", "given twice"),
        (US + 'originate = "10.0.0.0/8"', "originate", '["10.0.0.0/8"]'),
        (US + 'originate = ["10.0.0.1/8"]', "originate #1", "did you mean 10.0.0.0/8?"),
        (US + 'state_dir = "r.toml"', "state_dir", "not a directory"),
        (US.replace("11179", "99999"), "listen #1", "1 to 65535"),
        (US.replace("64500", "4294967296"), "asn", "not an AS number"),
        (US + THEM + "pasive = true", "neighbor #1, pasive", 'did you mean "passive"?'),
        (US + THEM + 'role = "costumer"', "neighbor #1, role", 'did you mean "customer"?'),
        (US + THEM + "hold_time = 2", "neighbor #1, hold_time", "3 seconds"),
        (US + THEM + THEM, "neighbor #2, address", "already given in neighbor #1"),
        (US + THEM + "derive_password = true", "neighbor #1, derive_password", "needs a scheme"),
        (US + '[security]\nschemes = ["psbpg"]', "security, schemes #1", 'did you mean "psbgp"?'),
        (US + "[fib]", "fib, table", "required"),
        (US + '[fib]\ntable = "mian"', "fib, table", '"main", or a number'),
        (US + "[fib]\ntable = 0", "fib, table", "from 1 to"),
        (US + "[fib]\ntable = 4294967296", "fib, table", "to 4294967295"),
        (US + "[fib]\ntable = 255", "fib, table", "local addresses"),
        (US + PSBGP, "psbgp, roots", "required"),
        (US + PSBGP + 'root = ["a"]', "psbgp, root", 'did you mean "roots"?'),
        (US + PSBGP + 'roots = ["gone.crt"]', "psbgp, roots", "gone.crt: No such file"),
        (US + PSBGP + 'roots = ["r.toml"]', "psbgp", "r.toml"),
    ],
    ids=lambda value: value.splitlines()[-1] if value else "empty",
)
def test_an_error_is_one_line_with_the_file_the_key_and_the_cause(check, text, place, cause):
    code, out, err = check(text, "--json")
    [line] = err.splitlines()
    assert (code, out) == (2, "")
    assert line.startswith(f"error: r.toml: {place}: ")
    assert cause in line


@pytest.mark.parametrize("value", ["12345678", '"12345678' + "9" * 80 + '"'])
def test_an_error_does_not_repeat_a_password(check, value):
    code, _, err = check(f"{US}{THEM}password = {value}")
    assert code == 2
    assert "password" in err
    assert "12345678" not in err


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (THEM, "no route passes"),
        (THEM + 'role = "peer"\nexport = "all"', "it is given transit"),
        (THEM.replace("127.0.240.2", "::1") + 'role = "peer"\npassive = true', "no IPv6 address"),
        ('[psbgp]\nroots = ["root.crt"]', "[psbgp] has no effect"),
    ],
)
def test_what_is_allowed_but_hardly_meant_draws_a_warning(check, text, doubt):
    code, out, err = check(US + text, "--json")
    [warning] = json.loads(out)["warnings"]
    assert doubt in warning
    assert (code, err) == (0, f"warning: r.toml: {warning}\n")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_reads_alike_however_it_was_saved(check, encoding):
    text = f'# Zürich\n{US}{THEM}Role = "Peer"\n'.replace("asn = 64500", 'ASN = "as64500"')
    outcome = check(text.replace("\n", "\r\n"), encoding=encoding)
    assert outcome == (0, "r.toml: ok: AS64500, 1 neighbour, no scheme\n", "")


def test_it_reads_files_beside_the_config_and_makes_nothing(tmp_path):
    registry = Registry(tmp_path)
    config = configure(tmp_path, 1, neighbor(2, envelope=True), **registry.enrol(1, 2))
    registry.enrol(2, 1)
    registry.share(2, to=1)
    code, out, err = routeseal("config", "check", config, "--json")
    assert (code, err) == (0, "")
    assert json.loads(out) == {"asn": 64501, "neighbors": 1, "schemes": ["psbgp"], "warnings": []}
    assert not (config.parent / "state").exists()


TABLES = {
    "Top level": Config,
    "`[[neighbor]]`": Neighbor,
    "`[[aggregate]]`": Aggregate,
    "`[[export]]`": ExportFile,
    "`[security]`": Security,
    "`[fib]`": Forwarding,
    "`[metrics]`": Metrics,
    "`[log]`": Logging,
    "`[rpki]`": RpkiSources,
    **{f"`[{name}]`": entry.settings for name, entry in SCHEMES.items()},
}


def documented(heading):
    """Each key and its default. Tables that share a section are named at its start."""
    sections = [each.split("\n##")[0] for each in PAGE.split("\n## ")]
    own = [each for each in sections if each.startswith(f"{heading}\n")]
    (section,) = own or [
        each for each in sections if re.search(rf"{re.escape(heading)}.* same keys", each)
    ]
    rows = re.findall(r"^\| `(\w+)` \| (.*?) \| (?:Only in (.*?):)?", section, re.M)
    return {key: shown for key, shown, only in rows if not only or heading in only}


@pytest.mark.parametrize("heading", TABLES)
def test_the_page_has_every_key_and_its_default(heading):
    rows = documented(heading)
    fields = {field.alias or name: field for name, field in TABLES[heading].model_fields.items()}
    tables = {each.strip("`[]") for each in TABLES if heading == "Top level"}
    assert rows.keys() == fields.keys() - tables
    for key, shown in rows.items():
        assert (shown == "required") == fields[key].is_required(), key
        if isinstance(fields[key].default, str | int | float):
            assert tomllib.loads(f"x = {shown.strip('`')}")["x"] == fields[key].default, key


def test_the_pages_example_is_sound(check):
    code, _, err = check(PAGE.split("```toml\n")[1].split("```")[0])
    assert (code, err) == (0, "")
