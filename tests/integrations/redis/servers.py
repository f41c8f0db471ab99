"""Real clusters on loopback. REDIS_SERVER names another server than Debian's."""
import contextlib
import os
import random
import socket
import subprocess
import tempfile
import time
from typing import Any, Callable, Optional, Sequence

import redis  # type: ignore[import]
from redis.crc import key_slot  # type: ignore[import]

from relay import Relay

SLOTS = 16384
PASSWORD = "open sesame%s"
PATIENCE_S = 60


def wait_for(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)


def _free_port() -> int:
    """One below the ephemeral range, where no outgoing connection can take it meanwhile."""
    while True:
        with socket.socket() as probe:
            port = random.SystemRandom().randrange(12000, 32000)
            try:
                probe.bind(("127.0.0.1", port))
                return port
            except OSError:
                continue


def _tag_for_each_slot() -> dict[int, bytes]:
    tags: dict[int, bytes] = {}
    number = 0
    while len(tags) < SLOTS:
        tags.setdefault(key_slot(b"%d" % number), b"{%d}" % number)
        number += 1
    return tags


TAGS = _tag_for_each_slot()


class Node:
    """Its peers and the tool reach it through `relay`; `call` goes straight to it."""

    def __init__(self, relayed: bool) -> None:
        self._folder = tempfile.TemporaryDirectory()
        while not self._start(relayed):
            self._end_process()
        self.id: str = self.call("CLUSTER", "MYID").decode()
        self.address = f"127.0.0.1:{self.public_port}"

    def _start(self, relayed: bool) -> bool:
        self.port, self.bus_port = _free_port(), _free_port()
        self.relay = Relay(self.port)
        self.public_port = self.relay.port if relayed else self.port
        settings = {
            "bind": "127.0.0.1", "port": self.port, "cluster-port": self.bus_port, "save": "",
            "cluster-enabled": "yes", "cluster-announce-port": self.public_port,
            "cluster-announce-bus-port": self.bus_port, "cluster-node-timeout": 60000,
            "requirepass": PASSWORD, "masterauth": PASSWORD, "repl-diskless-sync-delay": 0,
        }
        words = [word for name, value in settings.items() for word in (f"--{name}", str(value))]
        self.process = subprocess.Popen([os.environ.get("REDIS_SERVER", "redis-server"), *words],
                                        cwd=self._folder.name, stdout=subprocess.PIPE)
        assert self.process.stdout
        log = b""
        while b"Ready to accept" not in log and (line := self.process.stdout.readline()):
            log += line
        self.process.stdout.close()
        self.client = redis.Redis("127.0.0.1", self.port, password=PASSWORD,
                                  socket_timeout=PATIENCE_S)
        self.client.response_callbacks.clear()
        assert b"Ready to accept" in log or b"already in use" in log, log
        return b"Ready to accept" in log

    def _end_process(self) -> None:
        self.process.kill()
        self.process.wait()
        self.relay.close()

    def stop(self) -> None:
        self._end_process()
        self._folder.cleanup()

    def call(self, *words: Any) -> Any:
        return self.client.execute_command(*words)

    def info(self, name: str) -> str:
        lines = self.call("INFO", "all").decode().splitlines()
        return next((line.split(":", 1)[1] for line in lines if line.startswith(name + ":")), "")

    def view(self) -> list[list[str]]:
        return [line.split() for line in self.call("CLUSTER", "NODES").decode().splitlines()]

    def _own_line(self) -> list[str]:
        return next(line for line in self.view() if "myself" in line[2])

    def is_primary(self) -> bool:
        return "master" in self._own_line()[2]

    def marks(self) -> list[str]:
        return [word for word in self._own_line()[8:] if word.startswith("[")]

    def slots(self) -> list[int]:
        ranges = [word.split("-") for word in self._own_line()[8:] if not word.startswith("[")]
        return [slot for ends in ranges for slot in range(int(ends[0]), int(ends[-1]) + 1)]

    def count_keys(self, slot: int) -> int:
        return int(self.call("CLUSTER", "COUNTKEYSINSLOT", slot))

    def turn_on_slot_stats(self) -> bool:
        """False if it has none. From Redis 8.6, "yes" takes in memory, which needs a restart."""
        for value in "yes", "cpu net":
            with contextlib.suppress(redis.ResponseError):
                return bool(self.call("CONFIG", "SET", "cluster-slot-stats-enabled", value))
        return False


class Cluster:
    def __init__(self, sizes: Sequence[int], replicas: int = 0, relayed: bool = True) -> None:
        """Primaries with `sizes` slots, of which the first `replicas` have a replica."""
        self.nodes: list[Node] = []
        try:
            for _ in range(len(sizes) + replicas):
                self.nodes.append(Node(relayed))
            self.primaries, self.replicas = self.nodes[:len(sizes)], self.nodes[len(sizes):]
            self._join(sizes)
        except BaseException:
            self.stop()
            raise

    def _join(self, sizes: Sequence[int]) -> None:
        for index, node in enumerate(self.nodes):
            node.call("CLUSTER", "SET-CONFIG-EPOCH", index + 1)
            if index < len(sizes) and sizes[index]:
                first = sum(sizes[:index])
                node.call("CLUSTER", "ADDSLOTSRANGE", first, first + sizes[index] - 1)
        self.settle()
        for replica, primary in zip(self.replicas, self.primaries):
            replica.call("CLUSTER", "REPLICATE", primary.id)
        self.settle()
        for replica in self.replicas:
            wait_for(lambda: replica.info("master_link_status") == "up", "replication")
        wait_for(lambda: all(b"state:ok" in n.call("CLUSTER", "INFO") for n in self.nodes), "ok")

    def agrees(self) -> bool:
        views = [sorted((line[0], line[3], [word for word in line[8:] if word[0] != "["])
                        for line in node.view()) for node in self.nodes]
        return all(view == views[0] and len(view) == len(self.nodes) for view in views)

    def settle(self) -> None:
        """A MEET carries its sender's state, much sooner than the next heartbeat would."""
        for index, node in enumerate(self.nodes):
            for other in self.nodes[:index]:
                node.call("CLUSTER", "MEET", "127.0.0.1", other.public_port, other.bus_port)
        wait_for(self.agrees, "the nodes to agree")

    def stop(self) -> None:
        for node in self.nodes:
            node.stop()

    def __enter__(self) -> "Cluster":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def owners(self) -> dict[int, Node]:
        return {slot: node for node in self.nodes for slot in node.slots()}

    def hook(self, hook: Optional[Callable[[Node, bytes], Optional[bytes]]]) -> None:
        def bound(node: Node) -> Callable[[bytes], Optional[bytes]]:
            return lambda data: hook(node, data) if hook else None

        for node in self.nodes:
            node.relay.hook = bound(node)

    def check(self) -> None:
        """Passes if redis-cli finds agreement, full cover and no open slot."""
        wait_for(self.agrees, "the nodes to agree")
        done = subprocess.run(["redis-cli", "--cluster", "check", self.nodes[0].address],
                              env={**os.environ, "REDISCLI_AUTH": PASSWORD}, capture_output=True,
                              timeout=PATIENCE_S)
        assert done.returncode == 0, done.stdout
