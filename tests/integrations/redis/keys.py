"""Data for tests, and a way to show that it came through unchanged."""
from typing import Any, Iterable

from servers import TAGS, Cluster, Node

Contents = dict[bytes, tuple[Any, int]]


def fill(node: Node, slot: int, count: int, value_bytes: int) -> None:
    """Keys with awkward names, of which every other one expires."""
    pipeline = node.client.pipeline(transaction=False)
    for number in range(count):
        key = TAGS[slot] + b'\0\r\n\xff" %s' + b"%d" % number
        value = (b"%d\0" % number * value_bytes)[:value_bytes]
        if number % 3:
            pipeline.execute_command("SET", key, value)
        else:
            pipeline.execute_command("HSET", key, b"\0field", value)
        if number % 2:
            pipeline.execute_command("EXPIRE", key, 10000 + 1000 * number)
    pipeline.execute()


def contents(cluster: Cluster, slots: Iterable[int]) -> Contents:
    """Each key's value and expiry time, from its slot's owner. No other primary may have any."""
    found: Contents = {}
    owners = cluster.owners()
    for slot in slots:
        owner = owners[slot]
        assert not any(n.count_keys(slot) for n in set(owners.values()) if n is not owner)
        keys = owner.call("CLUSTER", "GETKEYSINSLOT", slot, 1000000)
        pipeline = owner.client.pipeline(transaction=False)
        for key in keys:
            pipeline.execute_command("DUMP", key).execute_command("EXPIRETIME", key)
        replies = pipeline.execute()
        found.update(zip(keys, zip(replies[::2], replies[1::2])))
    return found


def assert_kept(before: Contents, after: Contents) -> None:
    """MIGRATE sends the time left, so an expiry slips by the time in transit."""
    assert before
    for key, (value, expiry) in before.items():
        assert after[key][0] == value
        assert after[key][1] == -1 if expiry == -1 else 0 <= after[key][1] - expiry < 100
