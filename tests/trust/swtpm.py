"""Software TPMs, each with an endorsement certificate from a maker in a temporary folder.

with swtpm.running() as chip:
    Tpm(chip.tcti, 15)  # and trust chip.endorsers
"""

import importlib.util
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from tests.needs import require


class Swtpm:
    def __init__(self, folder, endorsers):
        self._folder, self.socket = folder, folder / "s"
        self.tcti = f"swtpm:path={self.socket}"
        self.endorsers = endorsers  # PEM files: the maker's root, and the CA below it
        self.start()

    def endorsers_der(self):
        loaded = (x509.load_pem_x509_certificate(each.read_bytes()) for each in self.endorsers)
        return [each.public_bytes(Encoding.DER) for each in loaded]

    def start(self):
        self.process = subprocess.Popen(
            [
                *("swtpm", "socket", "--tpm2", "--tpmstate", f"dir={self._folder}"),
                *("--server", f"type=unixio,path={self.socket}"),
                *("--ctrl", f"type=unixio,path={self.socket}.ctrl"),
                *("--flags", "not-need-init,startup-clear"),
            ],
            stderr=subprocess.DEVNULL,
        )
        deadline = time.monotonic() + 30
        while not (_listening(self.socket) and _listening(f"{self.socket}.ctrl")):
            assert self.process.poll() is None and time.monotonic() < deadline, (
                "swtpm did not start"
            )
            time.sleep(0.005)

    def stop(self):
        """As by a power cut."""
        self.process.kill()
        self.process.wait()

    def reboot(self):
        """The PCRs are zero again, and the keys stay."""
        self.stop()
        self.start()


@contextmanager
def running(number=0, *, certified=True):
    """A TPM that has just booted. The same number is the same chip, and all have one maker."""
    tools = all(map(shutil.which, ["swtpm", "swtpm_setup", "swtpm_localca"]))
    require(tools, "needs swtpm and swtpm-tools")
    require(importlib.util.find_spec("tpm2_pytss"), "needs the tpm extra")
    maker = Path(_maker().name)
    with TemporaryDirectory(prefix="swtpm") as folder:  # short, since it holds a socket
        if certified:
            shutil.copytree(_manufactured(number), folder, dirs_exist_ok=True)
        chip = Swtpm(Path(folder), [maker / "swtpm-localca-rootca-cert.pem", maker / "issuer.pem"])
        try:
            yield chip
        finally:
            chip.stop()


def _listening(path):
    with socket.socket(socket.AF_UNIX) as probe:
        return probe.connect_ex(str(path)) == 0


@cache
def _maker():
    """The folder goes when the tests end. swtpm_localca makes the CA in it on first use."""
    kept = TemporaryDirectory(prefix="swtpm-maker")
    folder = Path(kept.name)
    (folder / "ca.options").write_text(
        "--platform-manufacturer test\n--platform-version 1\n--platform-model test\n"
    )
    (folder / "ca.conf").write_text(
        f"statedir = {folder}\n"
        f"signingkey = {folder}/issuer.key\n"
        f"issuercert = {folder}/issuer.pem\n"
        f"certserial = {folder}/serial\n"
    )
    (folder / "setup.conf").write_text(
        f"create_certs_tool = {shutil.which('swtpm_localca')}\n"
        f"create_certs_tool_config = {folder}/ca.conf\n"
        f"create_certs_tool_options = {folder}/ca.options\n"
    )
    return kept


@cache
def _manufactured(number):
    maker = Path(_maker().name)
    state = maker / f"chip{number}"
    state.mkdir()
    command = ["swtpm_setup", "--tpm2", "--create-ek-cert", "--tpm-state", state]
    done = subprocess.run([*command, "--config", maker / "setup.conf"], capture_output=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return state
