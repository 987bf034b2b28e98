from dataclasses import replace

import pytest

from routeseal.base.errors import InputError
from routeseal.trust.grassroots.steps import Authority, Owner, certificates_in
from tests.trust.rig import DAY, NOW, prefixes

[PREFIX] = prefixes("10.1.0.0/16")


def founded(folder, name):
    steps = Authority(folder / f"{name}.key", folder / f"{name}.crt", NOW)
    steps.found(name, (), 10)
    return steps


def test_an_expired_authority_may_revoke_but_not_certify(tmp_path):
    anchor, (theirs, _) = founded(tmp_path, "a"), Owner(tmp_path, {}, NOW).protect(PREFIX, 99)
    signing = replace(anchor, out=tmp_path / "issued.crt")
    issued = signing.certify(theirs, PREFIX, anchor.out, 99)
    late = replace(signing, now=NOW + 10 * DAY)
    with pytest.raises(InputError, match=r"a.crt: it expired at .*; renew it first"):
        late.certify(theirs, PREFIX, anchor.out, 99)
    revoked = replace(late, out=tmp_path / "crl").revoke([signing.out], anchor.out)
    assert revoked.serials == {issued.serial}


def test_one_authority_cannot_replace_anothers_revocations(tmp_path):
    one, other = founded(tmp_path, "one"), founded(tmp_path, "other")
    replace(one, out=tmp_path / "crl").revoke([one.out], one.out)
    with pytest.raises(InputError, match="another key signed this list"):
        replace(other, out=tmp_path / "crl").revoke([other.out], other.out)


def test_a_certificate_too_large_to_travel_is_not_made(tmp_path):
    many = prefixes(" ".join(f"10.{n // 100}.{n % 100 * 2}.0/24" for n in range(400)))
    steps = Authority(tmp_path / "key", tmp_path / "crt", NOW)
    with pytest.raises(InputError, match=r"too many prefixes: .* more than 2,048 bytes"):
        steps.found("anchor", many, 10)
    assert not steps.out.exists()


def test_a_key_whose_certificate_has_expired_is_certified_again(tmp_path):
    file, old = Owner(tmp_path, {}, NOW).protect(PREFIX, 1)
    held = {each: each.read_bytes() for each in tmp_path.iterdir()}
    _, new = Owner(tmp_path, held, NOW + 2 * DAY).protect(PREFIX, 1)
    assert (new.key, certificates_in(file)) == (old.key, [old, new])
