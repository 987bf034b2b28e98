"""One short connection to a TPM, through the TCG software stack. It leaves nothing loaded."""

import os
import random
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from routeseal.base.errors import RoutesealError
from routeseal.base.extras import import_extra
from routeseal.trust.platform import templates
from routeseal.wire.reader import counted

T = TypeVar("T")

PATIENCE = 120.0  # seconds: a slow chip takes most of a minute to derive an RSA key

_ATTEMPTS = 20
_NV_CHUNK = 512


def library() -> Any:
    os.environ.setdefault("TSS2_LOG", "all+none")  # or it writes each failure to stderr
    return import_extra("tpm2_pytss", "tpm", "a TPM")


class TpmError(RoutesealError):
    def __init__(self, tcti: str, cause: str) -> None:
        super().__init__(f'the TPM at "{tcti}": {cause}')


class Connection:
    def __init__(self, esapi: Any) -> None:
        self.tss, self.esapi = library(), esapi

    @contextmanager
    def primary(self, template: bytes, hierarchy: str = "ENDORSEMENT") -> Iterator[tuple[Any, Any]]:
        """The key's handle, and the public part of it."""
        wanted, _ = self.tss.TPM2B_PUBLIC.unmarshal(counted(template, 2))
        parent = getattr(self.tss.ESYS_TR, hierarchy)
        handle, public, *_ = self.esapi.create_primary(None, wanted, parent)
        with self._flushing(handle):
            yield handle, public

    @contextmanager
    def policy(self) -> Iterator[Any]:
        """A session that encrypts the answer, against someone who listens on the chip's bus."""
        tss = self.tss
        cipher = tss.TPMT_SYM_DEF.parse("aes128cfb")
        with self.primary(templates.ECC_EK, "NULL") as (salt, _):
            session = self.esapi.start_auth_session(
                salt, tss.ESYS_TR.NONE, tss.TPM2_SE.POLICY, cipher, tss.TPM2_ALG.SHA256
            )
        with self._flushing(session):
            attributes = tss.TPMA_SESSION.CONTINUESESSION | tss.TPMA_SESSION.ENCRYPT
            self.esapi.trsess_set_attributes(session, attributes)
            yield session

    def read_nv(self, index: int) -> bytes | None:
        try:
            handle = self.esapi.tr_from_tpmpublic(index)
        except self.tss.TSS2_Exception as error:
            if error.error != self.tss.TPM2_RC.HANDLE:
                raise
            return None
        size = self.esapi.nv_read_public(handle)[0].nvPublic.dataSize
        return b"".join(
            bytes(self.esapi.nv_read(handle, min(_NV_CHUNK, size - at), at))
            for at in range(0, size, _NV_CHUNK)
        )

    @contextmanager
    def _flushing(self, handle: Any) -> Iterator[None]:
        try:
            yield
        finally:
            with suppress(self.tss.TSS2_Exception):  # it would hide the first failure
                self.esapi.flush_context(handle)


def run(tcti: str, operation: Callable[[Connection], T]) -> T:
    """In a thread, since most TCTIs would wait for ever. If it ends late, it still tidies up."""
    outcome: Future[T] = Future()

    def work() -> None:
        try:
            outcome.set_result(_attempt(tcti, operation))
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    try:
        return outcome.result(PATIENCE)
    except TimeoutError:
        raise TpmError(tcti, f"no answer in {PATIENCE:g} seconds") from None


def _attempt(tcti: str, operation: Callable[[Connection], T]) -> T:
    tss = library()
    # With no resource manager, a TPM has room for three keys among all who use it.
    crowded = tss.TPM2_RC.OBJECT_MEMORY, tss.TPM2_RC.SESSION_MEMORY
    for _ in range(_ATTEMPTS):
        try:
            with tss.ESAPI(tcti) as esapi:
                return operation(Connection(esapi))
        except tss.TSS2_Exception as error:
            if error.error not in crowded:
                raise TpmError(tcti, _explain(error)) from None
        time.sleep(random.uniform(0, 0.2))
    raise TpmError(tcti, "it is full of other programs' keys; use /dev/tpmrm0, or restart it")


def _explain(error: Any) -> str:
    tss = library()
    if error.rc & tss.TSS2_RC.RC_LAYER_MASK == tss.TSS2_RC.TCTI_RC_LAYER:
        return f"cannot reach it ({error})"
    if error.error == tss.TPM2_RC.BAD_AUTH:
        return "its endorsement hierarchy has a password, which routeseal cannot give"
    return str(error)
