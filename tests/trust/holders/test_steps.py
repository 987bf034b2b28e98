from dataclasses import replace

import pytest

from routeseal.base.errors import InputError
from routeseal.trust.holders.certificates import Role
from routeseal.trust.holders.steps import Steps
from tests.trust.rig import DAY, NOW

ONE = ((1, 1),)


def rooted(folder, name="root"):
    """The steps of a holder of AS1, whose certificate is in `out` and lasts ten days."""
    steps = Steps(Role.HOLDER, folder / f"{name}.key", folder / f"{name}.crt", NOW, 10)
    steps.make_root(name, ONE, ())
    return steps


def test_a_certificate_issues_until_it_expires(tmp_path):
    root = rooted(tmp_path)
    last = replace(root, out=tmp_path / "list", now=NOW + 10 * DAY - 1)
    assert last.declare(1, [2], (), root.out).says.neighbors == (2,)
    with pytest.raises(InputError, match=r"root.crt: it expired at .*; renew it first"):
        replace(last, now=NOW + 10 * DAY).declare(1, [3], (), root.out)


def test_after_the_clock_is_set_back_nothing_replaces_what_would_still_beat_it(tmp_path):
    root = rooted(tmp_path)
    listing = replace(root, out=tmp_path / "list")
    listing.declare(1, [2], (), root.out)
    before = root.out.read_bytes(), listing.out.read_bytes()
    with pytest.raises(InputError, match="signed later than now; check the clock"):
        replace(root, now=NOW - 1).make_root("root", ONE, ())
    with pytest.raises(InputError, match="signed later than now; check the clock"):
        replace(listing, now=NOW - 1).declare(1, [3], (), root.out)
    assert (root.out.read_bytes(), listing.out.read_bytes()) == before


def test_a_revocation_list_grows_and_is_its_signers_alone(tmp_path):
    root, other, out = rooted(tmp_path), rooted(tmp_path, "other"), tmp_path / "crl"
    serials = set()
    for name in "ab":
        key, request, cert = (tmp_path / f"{name}.{kind}" for kind in ("key", "req", "crt"))
        replace(root, key=key, out=request).request(name, None)
        issued = replace(root, out=cert).certify(request, Role.SPEAKER, ONE, (), root.out)
        serials.add(issued.serial)
        assert replace(root, out=out).revoke([cert], root.out).serials == serials
    with pytest.raises(InputError, match="another key signed this list"):
        replace(other, out=out).revoke([], other.out)
    with pytest.raises(InputError, match="you cannot revoke it"):
        replace(root, out=out).revoke([root.out], root.out)


def test_a_file_of_two_keys_names_neither(tmp_path):
    root, other = rooted(tmp_path), rooted(tmp_path, "other")
    root.key.write_text(root.key.read_text() + other.key.read_text())
    with pytest.raises(InputError, match="should hold one private key, and holds 2"):
        replace(root, out=tmp_path / "new").request("root", None)
