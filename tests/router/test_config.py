import pytest

from routeseal.base import tables
from routeseal.base.errors import InputError
from routeseal.router.config import Config
from routeseal.wire.prefix import Family

HEAD = 'asn = 64500\nrouter_id = "10.0.0.100"\n'
NEIGHBOR = '[[neighbor]]\naddress = "10.0.0.1"\nasn = 64501\n'


@pytest.fixture
def load(tmp_path):
    def load(toml):
        (tmp_path / "router.toml").write_text(toml)
        return tables.load(Config, tmp_path / "router.toml")

    return load


def test_defaults(load, tmp_path):
    config = load(HEAD + NEIGHBOR)
    security, (neighbor,) = config.security, config.neighbors
    assert [str(each) for each in config.listen] == ["0.0.0.0:179", "[::]:179"]
    assert config.state_dir == tmp_path / "state"
    assert (security.scheme_names, security.unknown, security.rank) == ((), "accept", "third")
    assert (security.enforce, security.envelope_type) == (True, 255)
    assert (neighbor.port, neighbor.mrai, neighbor.envelope) == (179, 0, False)


def test_spellings(load):
    config = load("""
        asn = "AS64500"
        router_id = "10.0.0.100"
        listen = ["127.0.0.1", "127.0.0.1:1179", "::1", "[::1]:1179"]
        communities = ["1:2", "70000:1:2", "No-Export"]
        security.schemes = ["none", "psBGP+psbgp"]
        neighbor = [{ address = "::1", asn = "as1", import = "ALL", families = ["IPv6"] }]
    """)
    assert " ".join(map(str, config.listen)) == "127.0.0.1:179 127.0.0.1:1179 [::1]:179 [::1]:1179"
    assert config.communities == (0x00010002, (70000, 1, 2), 0xFFFFFF01)
    assert config.security.scheme_names == ("psbgp",)
    assert (config.neighbors[0].import_, config.neighbors[0].families) == ("all", (Family.IPV6,))


def test_a_password_is_never_shown(load):
    assert "sesame" not in repr(load(HEAD + NEIGHBOR + 'password = "sesame"'))


@pytest.mark.parametrize(
    ("toml", "error"),
    [
        ("asn = 1", "router_id: this key is required"),
        ('asn = 0\nrouter_id = "1.1.1.1"', 'asn: "0" is not an AS number'),
        ('asn = 1\nrouter_id = "0.0.0.0"', "router_id: cannot be 0.0.0.0"),
        ('asn = 1\nrouter_id = "::1"', 'router_id: "::1" is not an IPv4 address'),
        ('asn = 1\nrouter_id = "r1"', 'router_id: "r1" is not an IP address'),
        (HEAD + "[[neighbour]]", 'neighbour: unknown key; did you mean "neighbor"?'),
        (HEAD + 'listen = ["127.0.0.1:0"]', 'listen #1: "127.0.0.1:0" has no port'),
        (
            HEAD + 'rpki.rtr = ["localhost:3323"]',
            'rpki, rtr #1: "localhost:3323" is not like "192.0.2.1:3323" or "[2001:db8::1]:3323": '
            "give an IP address, not a name",
        ),
        (HEAD + "listen = [179]", 'listen #1: "179" is not like'),
        (HEAD + 'listen = ["::1", "[::1]:179"]', "listen #2: already given in listen #1"),
        (HEAD + 'originate = ["10.0.0.1/8"]', 'originate #1: "10.0.0.1/8" has host bits set'),
        (HEAD + 'communities = ["70000:1"]', 'communities #1: "70000:1" is not like'),
        (HEAD + 'communities = ["1:2:x"]', 'communities #1: "1:2:x" is not like'),
        (HEAD + '[[aggregate]]\nprefix = "::/0"\n' * 2, "aggregate #2, prefix: already given"),
        (HEAD + 'security.schemes = ["psbg"]', 'security, schemes #1: unknown scheme "psbg"; did'),
        (HEAD + "security.envelope_type = 14", "security, envelope_type: this type code belongs"),
        (HEAD + NEIGHBOR * 2, "neighbor #2, address: already given in neighbor #1"),
        (HEAD + NEIGHBOR.replace("10.0.0.1", "224.0.0.1"), "neighbor #1, address: 224.0.0.1 is"),
        (HEAD + NEIGHBOR.replace("64501", '64500\nrole = "peer"'), "neighbor #1, role: a neighb"),
        (HEAD + NEIGHBOR.replace("64501", "64500\nprepend = 1"), "neighbor #1, prepend: iBGP"),
        (HEAD + NEIGHBOR + "prepend = 17", "neighbor #1, prepend: "),
    ],
    ids=lambda value: "" if "=" in value else value,
)
def test_an_error_names_file_key_and_cause(load, tmp_path, toml, error):
    with pytest.raises(InputError) as caught:
        load(toml)
    assert str(caught.value).startswith(f"{tmp_path}/router.toml: {error}")


@pytest.mark.parametrize(
    ("toml", "error"),
    [
        ("pasive = true", 'pasive: unknown key; did you mean "passive"?'),
        ('role = "custmer"', 'role: unknown value "custmer"; did you mean "customer"?'),
        ("port = 65536", "port: should be less than or equal to 65535, not 65536"),
        ("hold_time = 2", "hold_time: should be 0, or 3 seconds or more"),
        ("local_pref = true", "local_pref: should be a number, not true or false"),
        ("families = []", 'families: should hold "ipv4", "ipv6" or both'),
        ('local_address = "::1"', "local_address: should be an IPv4 address"),
        (f'password = "{"é" * 41}"', "password: should have 1 to 80 bytes"),
        ('password = "a"\nderive_password = true', "derive_password: cannot be used with password"),
        ("derive_password = true", "derive_password: needs a scheme"),
        ("hops = 2", "hops: needs ttl_security = true"),
        ('role = "peer"\nstrict_role = true', 'strict_role: needs a role, and "otc"'),
    ],
)
def test_an_error_in_a_neighbour(load, toml, error):
    with pytest.raises(InputError) as caught:
        load(HEAD + NEIGHBOR + toml)
    assert f"router.toml: neighbor #1, {error}" in str(caught.value)
