"""RFC 3779's address extension, against the RFC's layout, ipaddress and OpenSSL."""

import shutil
import subprocess
from ipaddress import collapse_addresses, ip_network

import pytest
from cryptography import x509
from hypothesis import given
from hypothesis import strategies as st

from routeseal.trust.addresses import IP_ADDRESSES, decode_addresses, encode_addresses
from routeseal.trust.grassroots.certificates import encode_file, issue
from routeseal.wire.prefix import format_prefix, parse_prefix
from routeseal.wire.reader import MalformedError
from tests.needs import require
from tests.trust.grassroots.rig import NOW, Party, owner


def decoded(der):
    value = x509.UnrecognizedExtension(IP_ADDRESSES, der)
    found = decode_addresses(x509.Extensions([x509.Extension(IP_ADDRESSES, True, value)]))
    return list(map(format_prefix, found))


@pytest.mark.parametrize(
    ("prefixes", "der"),
    [
        ("0.0.0.0/0", "300b 3009 04020001 3003 030100"),
        ("10.64.0.0/12", "300d 300b 04020001 3005 0303040a40"),
        ("10.2.48.0/20 10.2.64.0/24", "3016 3014 04020001 300e 300c 0304040a0230 0304000a0240"),
    ],
)
def test_the_layout_is_the_rfcs(prefixes, der):
    assert encode_addresses(map(parse_prefix, prefixes.split())).value == bytes.fromhex(der)
    assert decoded(bytes.fromhex(der)) == prefixes.split()


@given(st.lists(st.tuples(st.integers(0, 255), st.integers(0, 8)), min_size=1))
def test_any_set_reads_back_as_its_fewest_prefixes(pairs):
    networks = [ip_network((first << 24, length), strict=False) for first, length in pairs]
    der = encode_addresses(parse_prefix(str(each)) for each in networks).value
    assert decoded(der) == list(map(str, collapse_addresses(networks)))


@pytest.mark.parametrize(
    "der",
    [
        "3000",
        "3008 3006 04020001 0500",  # inherit
        "300b 3009 04020003 3003 030100",  # no such family
        "3010 300e 04020001 3008 0306000a00000000",  # 40 bits
        "3012 3010 04020001 300a 3008 0302000b 0302000a",  # ends before it starts
        "3016 3014 04020001 300e 03020009 3008 0302000b 0302000a",  # the same, behind a sound one
    ],
)
def test_anything_else_is_refused(der):
    with pytest.raises(MalformedError):
        decoded(bytes.fromhex(der))


@pytest.mark.parametrize(("space", "held"), [("10.1.0.0/16", True), ("10.3.0.0/16", False)])
def test_openssl_reads_it_and_agrees_on_containment(tmp_path, space, held):
    require(shutil.which("openssl"), "needs openssl")
    anchor = Party("A")
    blocks = map(parse_prefix, ["2001:db8::/32", "10.2.0.0/16", "10.1.0.0/16"])
    anchor.own = issue(anchor.public, blocks, (None, anchor.key), NOW, 1, "A")
    (tmp_path / "a").write_text(encode_file([anchor.own]))
    (tmp_path / "o").write_text(encode_file([anchor.certifies(owner(space))]))

    def openssl(line):
        return subprocess.run(["openssl", *line.split()], cwd=tmp_path, capture_output=True)

    shown = openssl("x509 -in a -noout -ext sbgp-ipAddrBlock").stdout.split()
    assert shown[2:] == [b"IPv4:", b"10.1.0.0-10.2.255.255", b"IPv6:", b"2001:db8::/32"]
    assert (openssl(f"verify -x509_strict -attime {NOW} -CAfile a o").returncode == 0) == held
