import asyncio
from types import SimpleNamespace

import pytest

from routeseal.base.clients import Clients


class Writer:
    def __init__(self, peer):
        self.peer, self.ending = peer, []
        self.transport = SimpleNamespace(abort=lambda: self.ending.append("aborted"))

    def get_extra_info(self, name):
        return {"peername": self.peer}[name]

    def close(self):
        self.ending.append("closed")

    async def wait_closed(self):
        pass


def crowd(peers, most, **options):
    """All ask at once for slow work. Returns who was pushed out, and whose work ran to its end."""

    async def run():
        go, writers, served = asyncio.Event(), [Writer(each) for each in peers], []

        async def converse(reader, writer):
            await go.wait()
            served.append(writers.index(writer))

        clients = Clients(converse, most, **options)
        tasks = [asyncio.create_task(clients.attend(None, each)) for each in writers]
        await asyncio.sleep(0)
        pushed_out = [at for at, each in enumerate(writers) if each.ending]
        go.set()
        await asyncio.gather(*tasks)
        return pushed_out, sorted(served)

    return asyncio.run(run())


def test_on_a_unix_socket_the_oldest_make_way_but_their_work_is_finished():
    assert crowd([""] * 4, most=2) == ([0, 1], [0, 1, 2, 3])


def test_a_flood_pushes_out_its_own_clients_and_their_work():
    peers = [("192.0.2.1", 1), *(("192.0.2.66", port) for port in range(4))]
    assert crowd(peers, most=3, cancellable=True) == ([1, 2], [0, 3, 4])


@pytest.mark.parametrize("fault", [ConnectionResetError, EOFError, RuntimeError])
def test_a_client_that_has_gone_frees_its_place_quietly(fault):
    async def converse(reader, writer):
        raise fault

    clients, writer = Clients(converse, 1), Writer("")
    asyncio.run(clients.attend(None, writer))
    clients.dismiss_all()
    assert writer.ending == ["aborted"]
