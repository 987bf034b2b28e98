import signal
import socket
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from cryptography.hazmat.primitives.serialization import load_der_public_key

from routeseal.base.errors import InputError, RoutesealError
from routeseal.trust.platform import templates, tss
from routeseal.trust.platform.endorsement import wrap
from routeseal.trust.platform.evidence import AttestationError, check_quote, extended
from routeseal.trust.platform.keyring import Keyring
from routeseal.trust.platform.tpm import Tpm
from tests.trust import swtpm
from tests.trust.platform.rig import authority, issue

GOOD, CHANGED = [b"s" * 32, b"r" * 32], [b"x" * 32, b"r" * 32]
SECRET = bytes(range(32))


@pytest.fixture
def chip():
    with swtpm.running() as running:
        yield running


@pytest.fixture
def blank():
    with swtpm.running(certified=False) as running:
        yield running


@pytest.fixture
def tpm(chip):
    measured = Tpm(chip.tcti, 15)
    measured.measure(GOOD)
    return measured


def refused(reason):
    return pytest.raises(AttestationError, match=f"^{reason}:")


def test_a_restart_does_not_extend_again(chip, tpm):
    assert Tpm(chip.tcti, 15).measure(GOOD) == extended(GOOD)


def test_a_measurement_that_was_cut_short_is_finished(chip):
    Tpm(chip.tcti, 8).measure(GOOD[:1])
    assert Tpm(chip.tcti, 8).measure(GOOD) == extended(GOOD)


def test_changed_software_shuts_the_seal_until_a_reboot(chip, tpm):
    identity, sealed = tpm.identity(), tpm.seal(SECRET)
    assert tpm.measure(CHANGED) == extended(GOOD + CHANGED)
    tpm.measure(GOOD)
    with refused("wrong-pcr"):
        tpm.unseal(sealed)
    chip.reboot()
    tpm = Tpm(chip.tcti, 15)
    tpm.measure(GOOD)
    assert (tpm.identity(), tpm.unseal(sealed)) == (identity, SECRET)


def test_the_sealing_key_takes_no_password_in_place_of_its_policy(chip):
    def use(connection):
        with connection.primary(templates.sealing_key(15, extended(GOOD))) as (key, _):
            connection.esapi.hmac(key, b"", connection.tss.TPM2_ALG.SHA256)

    with pytest.raises(RoutesealError, match="authValue or authPolicy is not available"):
        tss.run(chip.tcti, use)


def test_a_seal_under_another_pcr_of_the_same_value_does_not_open(chip, tpm):
    other = Tpm(chip.tcti, 14)
    other.measure(GOOD)
    with refused("malformed"):
        tpm.unseal(other.seal(SECRET))


def test_saving_keys_after_the_pcr_has_moved_does_not_hand_them_over(tpm):
    keyring = Keyring(tpm)
    tpm.measure(CHANGED)
    with refused("wrong-pcr"):
        Keyring(tpm, keyring.sealed())


def test_failures_leave_no_handle_no_lockout_and_no_noise(chip, tpm, capfd):
    sealed, wrapped = tpm.seal(SECRET), wrap(SECRET, tpm.identity())
    tpm.measure(CHANGED)
    with refused("wrong-pcr"):
        tpm.unseal(sealed)
    with refused("malformed"):
        tpm.unwrap(wrapped[:-8] + bytes(8))
    assert tpm.unwrap(wrapped) == SECRET
    chip.reboot()  # a power cut counts as a failure if a key under lockout rules was used
    tpm.unseal(tpm.seal(SECRET))
    with refused("wrong-pcr"):
        tpm.unseal(sealed)

    lib = tss.library()
    with lib.ESAPI(chip.tcti) as esapi:
        for first in (lib.TPM2_HC.TRANSIENT_FIRST, lib.TPM2_HC.LOADED_SESSION_FIRST):
            assert not len(esapi.get_capability(lib.TPM2_CAP.HANDLES, first)[1].data.handles)
        _, found = esapi.get_capability(lib.TPM2_CAP.TPM_PROPERTIES, lib.TPM2_PT.LOCKOUT_COUNTER)
        assert found.data.tpmProperties[0].value == 0
    assert capfd.readouterr().err == ""


def test_several_users_share_it(chip, tpm):
    def use(nonce):
        own = Tpm(chip.tcti, 15)
        check_quote(own.quote(nonce), identity, nonce, [extended(GOOD)])
        return own.unseal(own.seal(nonce))

    identity, nonces = tpm.identity(), [bytes([each]) for each in range(12)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(use, nonces)) == nonces


def store_ecc_certificate(chip, *, genuine):
    """Of the key that the library's own copy of the TCG template gives, with padding."""
    lib = tss.library()
    from tpm2_pytss.internal.templates import ek_template

    with lib.ESAPI(chip.tcti) as esapi:
        template = ek_template.lookup("L-2").template
        key, public, *_ = esapi.create_primary(None, template, lib.ESYS_TR.ENDORSEMENT)
        esapi.flush_context(key)
        certified = load_der_public_key(public.to_der()) if genuine else None
        der = issue("", authority("maker"), public=certified).der
        area = lib.TPMS_NV_PUBLIC(
            nvIndex=0x01C0000A,
            nameAlg=lib.TPM2_ALG.SHA256,
            attributes=lib.TPMA_NV.parse("authread|authwrite|no_da"),
            dataSize=700,
        )
        index = esapi.nv_define_space(b"", lib.TPM2B_NV_PUBLIC(nvPublic=area))
        esapi.nv_write(index, der.ljust(700, b"\xff"))
    return der


def test_an_ecc_endorsement_key_serves(blank):
    der, tpm = store_ecc_certificate(blank, genuine=True), Tpm(blank.tcti, 15)
    assert tpm.identity().endorsement == der
    assert tpm.unwrap(wrap(SECRET, tpm.identity())) == SECRET


def test_a_missing_or_mismatched_certificate_is_explained(blank):
    with pytest.raises(RoutesealError, match="holds no endorsement certificate"):
        Tpm(blank.tcti, 15).identity()
    store_ecc_certificate(blank, genuine=False)
    with pytest.raises(RoutesealError, match="not for the key of the default template"):
        Tpm(blank.tcti, 15).identity()


def test_a_stopped_tpm_is_one_line_that_names_it(chip, tpm, capfd):
    sealed = tpm.seal(SECRET)
    chip.stop()
    with pytest.raises(RoutesealError, match=f'^the TPM at "{chip.tcti}": cannot reach it.*$'):
        tpm.unseal(sealed)
    assert capfd.readouterr().err == ""
    chip.start()
    tpm.measure(GOOD)
    assert tpm.unseal(sealed) == SECRET


def test_a_tpm_that_hangs_up_in_mid_command(chip, tpm):
    def hang_up():
        while True:
            with listener.accept()[0] as peer:
                if peer.recv(4096):
                    return

    chip.socket.unlink()
    with socket.create_server(str(chip.socket), family=socket.AF_UNIX) as listener:
        threading.Thread(target=hang_up, daemon=True).start()
        with pytest.raises(RoutesealError, match=f'"{chip.tcti}": cannot reach it'):
            tpm.measure(GOOD)


def test_a_frozen_tpm_is_given_up_on(chip, tpm, monkeypatch):
    monkeypatch.setattr(tss, "PATIENCE", 0.05)
    chip.process.send_signal(signal.SIGSTOP)
    with pytest.raises(RoutesealError, match=f'"{chip.tcti}": no answer'):
        tpm.quote(b"")


@pytest.mark.parametrize("index", [7, 16, 23])
def test_only_a_pcr_that_cannot_be_reset_is_taken(tmp_path, index):
    with pytest.raises(InputError, match=f"PCR {index} is not"):
        Tpm(f"swtpm:path={tmp_path}/s", index)


def test_without_the_extra_it_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "tpm2_pytss", None)
    with pytest.raises(RoutesealError, match=r"libtss2-dev, then run .* install 'tpm2-pytss>="):
        Tpm(f"swtpm:path={tmp_path}/s", 15)


def test_no_secret_crosses_the_bus_in_the_clear(chip, tpm, monkeypatch):
    heard, keys, real = bytearray(), [], Tpm._key_for
    monkeypatch.setattr(Tpm, "_key_for", lambda *given: keys.append(real(*given)) or keys[-1])

    def relay():
        with suppress(OSError):  # the test has ended
            while True:
                with listener.accept()[0] as ours, socket.socket(socket.AF_UNIX) as its:
                    if command := ours.recv(4096):
                        its.connect(f"{chip.socket}.real")
                        its.sendall(command)
                        heard.extend(command + (answer := its.recv(8192)))
                        ours.sendall(answer)

    chip.socket.rename(f"{chip.socket}.real")
    with socket.create_server(str(chip.socket), family=socket.AF_UNIX) as listener:
        threading.Thread(target=relay, daemon=True).start()
        assert tpm.unwrap(wrap(SECRET, tpm.identity())) == SECRET
        assert tpm.unseal(tpm.seal(SECRET)) == SECRET
    assert extended(GOOD) in heard  # which is no secret
    assert keys and not any(each in heard for each in (SECRET, *keys))
