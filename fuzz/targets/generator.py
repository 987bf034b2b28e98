"""A question to a key generator, and its answer to a router: only the true request earns keys."""

import tempfile
import time
from contextlib import suppress
from copy import copy
from functools import cache
from pathlib import Path

from fuzz.targets import choosing, home, pick
from routeseal.attestation import generator
from routeseal.attestation.wire import Answer, Question
from routeseal.base.errors import RoutesealError
from routeseal.trust.documents import Space, pack, unpack
from routeseal.trust.generator.folder import GeneratorFolder
from routeseal.trust.generator.ledger import Holder, Ledger
from routeseal.trust.platform.evidence import extended
from routeseal.trust.platform.keyring import Keyring
from routeseal.trust.platform.vault import Vault, new_seed
from routeseal.wire.prefix import parse_prefix
from routeseal.wire.reader import MalformedError

_ASN, _SOFTWARE, _DAY = 64500, [bytes(32)], 86400


class _Pair:
    """A generator, and a router that it has enrolled."""

    def __init__(self) -> None:
        path = Path(tempfile.mkdtemp(dir=home()))
        self.folder = GeneratorFolder.create(path, "North", (), (), _DAY, _DAY)
        vault = self.vault = Vault(new_seed())
        vault.measure(_SOFTWARE)
        holder = Holder(True, Space.of([parse_prefix("203.0.113.0/24")]), (vault.identity(),))
        self.ledger = Ledger(1, {_ASN: holder}, (extended(_SOFTWARE),))
        self.keyring = Keyring(vault)
        self.request = self.keyring.request(_ASN, self.folder.authority.nonce(2**40))
        self.folder.change(lambda _: self.ledger)

    def ask(self, data: bytes) -> Answer:
        answer, _ = generator._answer(self.folder, data, "a fuzzer")
        if answer.grant:
            assert unpack(Question, data).request == self.request
            assert generator._answer(self.folder, data, "")[0].reason == "replayed-quote"
            self.folder.change(lambda _: self.ledger)  # so that the nonce serves again
        return answer

    def hear(self, data: bytes) -> None:
        region = self.folder.region
        with suppress(MalformedError, RoutesealError):
            answer = unpack(Answer, data)
            if answer.roster:
                assert [each.asn for each in answer.roster.open(region).listings] == [_ASN]
            if answer.nonce:
                self.keyring.request(_ASN, answer.nonce)
            if answer.grant:
                copy(self.keyring).install(answer.grant, {region.id: region}, time.time())


_pair = cache(_Pair)


def seeds() -> list[bytes]:
    pair = _pair()
    questions = [pack(Question(bytes(8))), pack(Question(request=pair.request))]
    answers = [pair.ask(each) for each in (*questions, b"")]
    assert answers[0].roster and answers[1].grant and answers[2].reason
    return [*(choosing(0, e) for e in questions), *(choosing(1, pack(e)) for e in answers)]


def check(data: bytes) -> None:
    is_answer, data = pick((False, True), data)
    if is_answer:
        _pair().hear(data)
    else:
        answer = _pair().ask(data)
        assert unpack(Answer, pack(answer)) == answer and answer.reason != "unavailable"
