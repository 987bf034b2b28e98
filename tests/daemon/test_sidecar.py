"""The attestation service as a process: apart from the speaker, restarted by it, gone with it."""

import asyncio
import os
import pwd
import shutil
import signal
import subprocess
import sys
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from routeseal.daemon.sidecar import Sidecar
from tests.attestation.rig import (
    VALID,
    Generator,
    configure,
    has_ended,
    judges,
    pair,
    pki,
    service,
    service_pid,
)
from tests.daemon.rig import Daemon, address, asn, eventually, neighbor, routeseal, running

MODULE = "routeseal.attestation.service"

# Python runs this file as it starts. It notes each process that opens something in a vault.
SPY = """
import os, sys
notes = os.open({notes!r}, os.O_WRONLY | os.O_APPEND | os.O_CREAT)
def hook(event, arguments):
    if event in ("open", "os.scandir", "os.listdir") and "/as1/vault" in str(arguments[0]):
        os.write(notes, b"%d " % os.getpid())
sys.addaudithook(hook)
"""


@pytest.fixture
def keyed(tmp_path):
    """The configs of two neighbours that have their keys."""
    generator, _, second = pair(tmp_path, online=False)
    first = configure(
        tmp_path, 1, [neighbor(2, envelope=True, hold_time=6)], generator, online=False
    )
    for config in (first, second):
        pki("router", "install", config, generator.grant(config))
    return first, second


def test_only_the_service_opens_the_vault_and_it_ends_with_the_speaker(
    keyed, tmp_path, monkeypatch
):
    notes = tmp_path / "notes"
    (tmp_path / "sitecustomize.py").write_text(SPY.format(notes=str(notes)))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with running(*keyed) as (one, two):
        judges(two, 1, VALID)
        pid, other = service_pid(one), service_pid(two)
        assert set(notes.read_text().split()) == {str(pid)} != {str(one.process.pid)}

        os.kill(other, signal.SIGSTOP)  # so that it cannot notice its pipe close
        two.process.kill()
        eventually(lambda: has_ended(other), True)
    assert has_ended(pid)


def test_without_its_service_a_speaker_keeps_its_sessions_signs_nothing_and_recovers(
    keyed, tmp_path, monkeypatch
):
    gate = tmp_path / "closed"  # while it exists, no new Python gets going
    (tmp_path / "sitecustomize.py").write_text(
        f"import os, time\nwhile os.path.exists({str(gate)!r}): time.sleep(0.01)\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    failures = [
        (signal.SIGKILL, "10.1.1.0/24", "the attestation service is down, so we sign nothing"),
        (signal.SIGSTOP, "10.1.2.0/24", "the attestation service has not answered in 3 seconds"),
    ]
    with running(*keyed) as (one, two):
        judges(two, 1, VALID)
        since = two.neighbor(address(1))["since"]
        for number, prefix, said in failures:
            gate.touch()
            os.kill(pid := service_pid(one), number)
            one.logs(said)
            one.tell("announce", prefix)
            verdicts = partial(two.verdicts, prefix, "tbgp")
            eventually(verdicts, [("unknown", "unsigned")])
            assert service(one)["state"] == "down"
            assert has_ended(pid)

            gate.unlink()
            eventually(verdicts, VALID)
            judges(one, 2, VALID)
        assert two.neighbor(address(1))["since"] == since


def python_for(account):
    """One of our version that the account may run, which ours is not if it lies in a home."""
    name = "python{}.{}".format(*sys.version_info)
    for python in filter(None, [sys.executable, shutil.which(name, path=os.defpath)]):
        with suppress(PermissionError):
            command = [python, "-c", "import routeseal.attestation.service"]
            if subprocess.run(command, user=account.pw_uid, extra_groups=[]).returncode == 0:
                return python
    pytest.skip(f"{account.pw_name} cannot read this installation")


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can become another user")
def test_root_runs_the_service_as_the_service_user(monkeypatch):
    nobody = pwd.getpwnam("nobody")
    ours = [each for each in sys.path if Path(each).name in ("src", "site-packages")]
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(ours))
    program = [python_for(nobody), "-m", "routeseal"]
    with TemporaryDirectory() as name:  # pytest's folders are closed to other users
        (folder := Path(name)).chmod(0o755)
        generator = Generator(folder / "generator")
        (folder / "generator").chmod(0o755)  # a real router has a copy of generator.pem
        config = configure(folder, 1, [], generator, security={"service_user": "nobody"})
        (vault := config.with_name("vault")).mkdir(0o700)
        os.chown(vault, nobody.pw_uid, nobody.pw_gid)
        identity = vault / "identity.pem"
        command = ["pki", "router", "identity", config, "-o", identity]
        assert "run this as the service_user, nobody" in routeseal(*command).err
        subprocess.run([*program, *command], user=nobody.pw_uid, extra_groups=[], check=True)
        generator.do("enrol", identity, "--asn", asn(1))
        generator.do("allow")
        with generator.serving(), closing(Daemon(config, program)) as one:
            one.logs("we hold 2 keys")
            status = Path(f"/proc/{service_pid(one)}/status").read_text()
        assert "Uid:" + f"\t{nobody.pw_uid}" * 4 in status
        assert "Gid:" + f"\t{nobody.pw_gid}" * 4 in status
        assert {each.owner() for each in vault.iterdir()} == {"nobody"}


@pytest.mark.parametrize(
    ("script", "life", "said"),
    [
        ('shift 4; "$@"', 1, "is process"),
        ("exit 1", 0, "ended as it started"),
        (None, 0, "cannot run sudo: No such file or directory"),
    ],
    ids=["allowed", "refused", "missing"],
)
def test_anyone_else_goes_through_sudo(script, life, said, tmp_path, monkeypatch):
    sudo, lines = tmp_path / "sudo", []
    if script:
        sudo.write_text(f'#!/bin/sh\necho "$@" > "$0.asked"\n{script}\n')
        sudo.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(os, "geteuid", lambda: 12345)
    with closing(Sidecar(MODULE, "nobody", lines.append)) as sidecar:
        asyncio.run(sidecar.start())
        assert sidecar.life == life
    [line] = lines
    assert line.text.startswith("the attestation service (user nobody)")
    assert said in line.text
    if script:  # docs/tbgp-keys.md has the rule that allows just this
        command = f"{sys.executable} -P -m routeseal.daemon.serve {MODULE}"
        asked = sudo.with_suffix(".asked").read_text()
        assert asked == f"--non-interactive --user nobody -- {command}\n"
