"""A cluster client that increments counters at a steady rate, and counts what was acknowledged."""
import random
import threading
import time
from collections import Counter, defaultdict
from typing import Optional, Sequence

import redis  # type: ignore[import]
from redis.crc import key_slot  # type: ignore[import]

from servers import Cluster, Node

BATCHES_PER_S = 20


class Traffic:
    """With no `weights`, every batch is `keys` itself, so that a slow machine changes no share."""

    def __init__(self, cluster: Cluster, keys: Sequence[bytes],
                 weights: Optional[Sequence[float]] = None, rate: int = 0, seed: int = 0) -> None:
        self.cluster, self.keys, self.weights = cluster, keys, weights
        self.counts: Counter[bytes] = Counter()
        self._batch_size = rate // BATCHES_PER_S
        self._random = random.Random(seed)
        self._routes = cluster.owners()
        self._by_address = {node.address: node for node in cluster.nodes}
        self._stop = threading.Event()
        self._error: Optional[Exception] = None
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> "Traffic":
        self._send(self.keys)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        if self._error:
            raise self._error

    def _run(self) -> None:
        due = time.monotonic()
        try:
            while not self._stop.wait(max(0.0, due - time.monotonic())):
                due = max(due + 1 / BATCHES_PER_S, time.monotonic())
                self._send(self._random.choices(self.keys, self.weights, k=self._batch_size)
                           if self.weights else self.keys)
        except Exception as error:
            self._error = error

    def _send(self, keys: Sequence[bytes]) -> None:
        batches: dict[Node, list[bytes]] = defaultdict(list)
        for key in keys:
            batches[self._routes[key_slot(key)]].append(key)
        for node, batch in batches.items():
            pipeline = node.client.pipeline(transaction=False)
            for key in batch:
                pipeline.execute_command("INCR", key)
            for key, reply in zip(batch, pipeline.execute(raise_on_error=False)):
                while isinstance(reply, redis.ResponseError):
                    reply = self._follow(key, reply)
                self.counts[key] += 1
                assert reply == self.counts[key], f"{key!r} is {reply}, not {self.counts[key]}"

    def _follow(self, key: bytes, redirect: Exception) -> object:
        kind, slot, address = str(redirect).split()
        node = self._by_address[address]
        pipeline = node.client.pipeline(transaction=False)
        if kind == "ASK":
            pipeline.execute_command("ASKING")
        else:
            self._routes[int(slot)] = node
        pipeline.execute_command("INCR", key)
        return pipeline.execute(raise_on_error=False)[-1]

    def busiest(self) -> float:
        """The most increments that a primary is due, over the mean."""
        owners = self.cluster.owners()
        loads = dict.fromkeys(self.cluster.primaries, 0.0)
        for key, weight in zip(self.keys, self.weights or [1.0] * len(self.keys)):
            loads[owners[key_slot(key)]] += weight
        return max(loads.values()) * len(loads) / sum(loads.values())

    def lost(self) -> int:
        """How far the stored counters are from the acknowledged increments."""
        owners = self.cluster.owners()
        return sum(abs(int(owners[key_slot(key)].call("GET", key) or 0) - count)
                   for key, count in self.counts.items())
