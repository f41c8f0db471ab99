import contextlib
import random
import socket
import struct
import unittest
from pathlib import Path

from cluster import TIMEOUT_S, Cluster, raftkv

HELLO, ROUTE, HEARTBEAT, OUTCOME, MAP, RAFT, REQUEST, ASK_USAGE = 0, 1, 2, 3, 5, 9, 10, 11
PAIRS = {"": "empty", "apple": "red", "kiwi": "", "melon": "x" * 16384, "zest": "é"}
LISTING = "".join(f"{key}\t{value}\n" for key, value in PAIRS.items())


def frame(kind, body, version=1, size=None):
    return struct.pack("=HHI", version, kind, len(body) if size is None else size) + body


def request(op, key):
    """A well-formed body, whose last byte is the offset at which the key ends."""
    fields = struct.pack("=QII", 1, op, 0) + key + b"\0"
    return fields + b"\0" + bytes([len(fields)])


def raft_message(sender, kind, numbers, attachment=b"\0a(tqay)"):
    fields = struct.pack(f"=QQQI4x{len(numbers)}Q", 1, sender, 1, kind, *numbers)
    return fields + attachment + bytes([len(fields)])


def first_reply(port, message):
    """The first byte that comes back, or none if the connection is closed."""
    with socket.create_connection(("127.0.0.1", port), timeout=TIMEOUT_S) as connection:
        try:
            connection.sendall(message)
            return connection.recv(1)
        except ConnectionError:
            return b""


class StoreTest(unittest.TestCase):
    def setUp(self):
        self.cluster = Cluster()
        self.addCleanup(self.cluster.close)
        self.cluster.start(0, 1, 2, 3)
        for key, value in PAIRS.items():
            self.cluster.ask("put", key, value)

    def assert_fails(self, result, message):
        self.assertIn(result.returncode, (1, 2))
        self.assertIn(message, result.stderr)

    def test_gets_puts_and_scans(self):
        cluster = self.cluster
        self.assertEqual(cluster.ask("scan"), LISTING)
        self.assertEqual(cluster.ask("scan", "apple", "melon"), "apple\tred\nkiwi\t\n")
        cluster.ask("put", "--", "apple", "-green")
        self.assertEqual(cluster.ask("get", "apple"), "-green\n")
        cluster.wait_for("-green", "get", "--stale", "apple")
        self.assertIn('region 8 ["w", "") on nodes 1 2 3', cluster.ask("status"))
        self.assert_fails(cluster.call("get", "pear"), 'there is no key "pear"')
        self.assert_fails(cluster.call("put", "k" * 129, "v"), "the key has 129 bytes")
        self.assert_fails(cluster.call("put", "k", "v" * 16385), "the most is 16384")

    def test_two_nodes_serve_and_the_third_catches_up(self):
        self.cluster.kill(1)
        self.cluster.ask("put", "apple", "ripe")
        self.cluster.start(1)
        self.cluster.kill(2)
        self.assertEqual(self.cluster.ask("get", "apple"), "ripe\n")

    def test_all_restart_though_last_records_are_cut_short(self):
        self.cluster.kill(0, 1, 2, 3)
        for cut, journal in enumerate(Path(self.cluster.scratch.name).glob("*/*.journal")):
            whole = journal.read_bytes()
            journal.write_bytes(whole + whole[:3 * cut])
        self.cluster.start(0, 1, 2, 3)
        self.assertEqual(self.cluster.ask("scan"), LISTING)

    def test_a_folder_that_is_not_fit_is_refused_and_left_alone(self):
        words, folder = self.cluster.words(1), self.cluster.folder(1)
        self.assert_fails(raftkv(*words), "is in use")
        self.cluster.kill(1)
        self.assert_fails(raftkv(*words, "--id=2"), "belongs to node-1, not to node-2")
        journal = max(folder.glob("*.journal"), key=lambda path: path.stat().st_size)
        whole = journal.read_bytes()
        for at in (0, 5, 40):
            damaged = whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1:]
            journal.write_bytes(damaged)
            self.assert_fails(raftkv(*words), f"{journal.name} is damaged at byte 0")
            self.assertEqual(journal.read_bytes(), damaged)
        identity = folder / "identity"
        identity.write_text(identity.read_text().replace("format=1", "format=2"))
        self.assert_fails(raftkv(*words), "has format 2, and this raftkv reads format 1")

    def test_a_bad_message_closes_only_its_connection(self):
        manager, node = self.cluster.ports[0], self.cluster.ports[1]
        ask, vote_reply = frame(ASK_USAGE, b"\0"), 4
        self.assertTrue(first_reply(node, frame(REQUEST, request(0, b"apple"))))
        self.assertTrue(first_reply(node, frame(RAFT, raft_message(2, vote_reply, [0] * 5)) + ask))
        noise = random.Random(1).randbytes
        for_both = [b"GET / HTTP/1.1\r\n\r\n", frame(999, b""), frame(MAP, noise(9))]
        for_node = [
            frame(ASK_USAGE, b"\0", version=2), frame(ASK_USAGE, b"junk"),
            frame(REQUEST, b"", size=1 << 20), frame(RAFT, b"", size=0xFFFFFFFF),
            frame(REQUEST, request(9, b"apple")), frame(REQUEST, request(0, b"k" * 129)),
            frame(REQUEST, request(0, b"\xff")), frame(REQUEST, request(0, b"apple")[:-1]),
            frame(RAFT, raft_message(0, vote_reply, [0] * 5)),
            frame(RAFT, raft_message(2, 0, [0] * 5)),
            frame(RAFT, raft_message(2, vote_reply, [0] * 6)),
            frame(RAFT, raft_message(2, 1, [9] * 5, b"\1\0b")),
            *(frame(kind, noise(size)) for kind in (RAFT, REQUEST) for size in range(0, 200, 7))]
        for_manager = [
            frame(HELLO, b"\1"), frame(HELLO, struct.pack("=QH6x", 65, 1)),
            frame(HEARTBEAT, b"", size=1 << 20),
            *(frame(kind, noise(size))
              for kind in (ROUTE, HEARTBEAT, OUTCOME) for size in range(0, 200, 7))]
        with socket.create_connection(("127.0.0.1", node), timeout=TIMEOUT_S) as bystander:
            bystander.sendall(ask[:5])
            for port, messages in ((node, for_node), (manager, for_manager)):
                for message in for_both + messages:
                    self.assertEqual(first_reply(port, message), b"", message)
            bystander.sendall(ask[5:])
            self.assertTrue(bystander.recv(1))
        self.assertEqual([server.poll() for server in self.cluster.servers.values()], [None] * 4)
        self.assertEqual(self.cluster.ask("scan"), LISTING)

    def test_servers_listen_on_loopback_only(self):
        owned = set()
        for server in self.cluster.servers.values():
            for link in Path(f"/proc/{server.pid}/fd").iterdir():
                with contextlib.suppress(FileNotFoundError):
                    owned.add(link.readlink().name)
        rows = [line.split() for table in Path("/proc/net").glob("tcp*")
                for line in table.read_text().splitlines()[1:]]
        listening = {row[1] for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in owned}
        loopback, = struct.unpack("=I", socket.inet_aton("127.0.0.1"))
        self.assertEqual(listening,
                         {f"{loopback:08X}:{port:04X}" for port in self.cluster.ports.values()})
