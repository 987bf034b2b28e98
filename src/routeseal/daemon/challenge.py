"""Having a neighbour prove what it runs, over its BGP session."""

import asyncio
import time

from routeseal.daemon.speaker import Speaker
from routeseal.schemes.protocol import Challenger
from routeseal.schemes.verdict import Status, Verdict
from routeseal.wire.fields import Address

_PATIENCE = 45.0  # a hardware TPM is slow
_POLL_SECONDS = 0.02


class Challenges:
    """Those who ask at once share one challenge, or a new nonce would fail the older answer."""

    def __init__(self, speaker: Speaker) -> None:
        self._speaker = speaker
        self._open: dict[Address, asyncio.Task[dict[str, object]]] = {}

    async def outcome(self, address: Address) -> dict[str, object]:
        """Raises ValueError if this speaker cannot ask that."""
        if address not in self._open:
            self._open[address] = asyncio.create_task(_challenge(self._speaker, address))
            self._open[address].add_done_callback(lambda _: self._open.pop(address))
        return await self._open[address]


async def _challenge(speaker: Speaker, address: Address) -> dict[str, object]:
    router = speaker.router
    scheme = next((each for each in router.schemes if isinstance(each, Challenger)), None)
    if scheme is None:
        raise ValueError("no scheme that is on can challenge a neighbour")
    if (peering := router.peerings.get(address)) is None:
        raise ValueError(f"{address} is not a neighbour")
    source, verdict = peering.source, None
    cause = "Its session is down."
    if source is not None and not any(each.takes_carriers for each in peering.sessions):
        cause = "It runs no scheme, or one end lacks envelope = true."
    elif source is not None:
        scheme.challenge(source.peer, speaker.clock())
        speaker.wake()
        give_up = time.monotonic() + _PATIENCE
        while verdict is None and peering.source is source and time.monotonic() < give_up:
            await asyncio.sleep(_POLL_SECONDS)
            verdict = scheme.outcome(source.peer)
        cause = (
            f"It has not answered in {_PATIENCE:.0f} seconds."
            if peering.source is source
            else cause
        )
    if verdict is None:
        verdict = Verdict(Status.UNKNOWN, "no-answer", cause)
    return {
        "neighbor": str(address),
        "asn": peering.neighbor.asn,
        "status": verdict.status.value,
        "reason": verdict.reason,
        "detail": verdict.detail,
    }
