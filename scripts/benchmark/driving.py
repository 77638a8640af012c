"""Sends what clients have prepared, reads the answers and the feed, and times it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from select import select
from selectors import EVENT_READ, DefaultSelector
from time import perf_counter

from scripts.benchmark.acceptors import Server
from scripts.benchmark.client import SILENCE_S, Client
from scripts.benchmark.quoter import Quoter
from scripts.benchmark.workload import BenchmarkError, Order

PER_WRITE = 100
IN_FLIGHT = 1_000
WARM_UP_SHARE = 10  # a tenth as much is sent first, and is not timed

_ORDERS_PER_LOAD = 50_000  # a client holds a run's orders and reports in memory

Sender = Client | Quoter


@dataclass(frozen=True)
class Plan:
    runs: int
    orders: int  # in a pipelined run
    trips: int  # in a run of round trips
    shrink: int  # divides the sizes that the measures of scale are named for
    replayed: int
    by_processor: bool  # pipelined runs are timed by the server's processor time
    is_compiled: bool

    def alternate(self, *subjects: Callable[[], float]) -> list[list[float]]:
        """Each one's figures. They take turns, so that a change in load falls on all of them."""
        figures: list[list[float]] = [[] for _ in subjects]
        for run in range(self.runs):
            for index in sorted(range(len(subjects)), reverse=run % 2 == 1):
                figures[index].append(subjects[index]())
        return figures

    def alternate_by_name(self, subjects: dict[str, Callable[[], float]]) -> dict[str, list[float]]:
        return dict(zip(subjects, self.alternate(*subjects.values()), strict=True))

    def time(
        self,
        server: Server,
        senders: Sequence[Sender],
        per_write: int = PER_WRITE,
        in_flight: int = IN_FLIGHT,
    ) -> float:
        """The seconds that the server takes over what the senders have prepared."""
        clock = server.processor_s if self.by_processor else perf_counter
        began = clock()
        _pipeline(server, senders, per_write, in_flight)
        seconds = clock() - began
        for sender in senders:
            sender.verify()
        if not seconds:
            raise BenchmarkError("a run was too short for --processor-time; give more --orders")
        return seconds

    def rate(self, server: Server, client: Client, orders: list[Order]) -> float:
        """Orders a second, pipelined."""
        untimed = len(orders) // WARM_UP_SHARE // 2 * 2
        load(server, client, orders[:untimed])
        client.prepare(orders[untimed:])
        seconds = self.time(server, [client])
        server.finish_snapshot()
        return (len(orders) - untimed) / seconds


def load(server: Server, client: Client, orders: list[Order]) -> None:
    client.prepare(orders)
    warm_up(server, [client])


def warm_up(server: Server, senders: Sequence[Sender]) -> None:
    _pipeline(server, senders, PER_WRITE, IN_FLIGHT)
    for sender in senders:
        sender.verify()


def in_parts(numbers: range) -> list[range]:
    return [numbers[at : at + _ORDERS_PER_LOAD] for at in range(0, len(numbers), _ORDERS_PER_LOAD)]


def round_trips_us(server: Server, client: Client, orders: list[Order]) -> list[float]:
    """From writing an order to reading its acknowledgement. Its fills, and the feed, are read
    before the next is sent."""
    client.prepare(orders)
    trips_us = []
    for message, answers in zip(client.messages, client.answers_after[1:], strict=True):
        before, began = client.answers, perf_counter()
        client.socket.sendall(message)
        while client.answers == before:
            client.read()
        trips_us.append((perf_counter() - began) * 1e6)
        while client.answers < answers:
            client.read()
        if server.feed and select([server.feed.socket], [], [], 0)[0]:
            server.feed.read()
    client.verify()
    return trips_us[len(trips_us) // WARM_UP_SHARE :]


def _pipeline(server: Server, senders: Sequence[Sender], per_write: int, in_flight: int) -> None:
    """Each sender keeps up to `in_flight` messages unanswered."""
    sent = {sender: 0 for sender in senders if sender.messages}  # of those not yet finished

    def top_up(sender: Sender) -> None:
        while (start := sent[sender]) < len(sender.messages):
            stop = min(start + per_write, len(sender.messages))
            if sender.answers < sender.answers_after[max(stop - in_flight, 0)]:
                return
            sender.socket.sendall(b"".join(sender.messages[start:stop]))
            sent[sender] = stop
        if sender.answers >= sender.answers_after[-1]:
            del sent[sender]

    with DefaultSelector() as selector:
        for reader in filter(None, (*senders, server.feed)):
            selector.register(reader.socket, EVENT_READ, reader)
        for sender in list(sent):
            top_up(sender)
        answered_at = perf_counter()
        while sent:
            for key, _ in selector.select(SILENCE_S):
                key.data.read()
                if key.data in sent:
                    top_up(key.data)
                    answered_at = perf_counter()
            if perf_counter() > answered_at + SILENCE_S:
                for sender in sent:
                    sender.verify()  # names the reject, if that is why nothing more came
                raise BenchmarkError("the acceptor stopped answering")
