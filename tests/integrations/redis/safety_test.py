"""What the tool refuses to do."""
import socket
import time

import pytest

from keys import fill
from servers import PASSWORD, TAGS
from tool import QUICK, Run

BY_MEMORY = (*QUICK, "--balance=memory", "--format=json")


def bulk(text):
    return b"$%d\r\n%s\r\n" % (len(text), text)


def load(cluster, keys=4, value_bytes=10000):
    source = cluster.primaries[0]
    slots = source.slots()[:8]
    for slot in slots:
        fill(source, slot, keys, value_bytes)
    return source, slots


@pytest.mark.parametrize("command, old, new, message", [
    ("NODES", b" slave ", b" slave,fail ", "has failed"),
    ("NODES", b" master ", b" master,fail? ", "isn't answering"),
    ("NODES", b" slave ", b" master ", "differ on the role of"),
    ("NODES", b"-16383", b"-16382", "differ on the owner of slot 16383"),
    ("INFO", b"state:ok", b"state:fail", "says that it is down"),
])
def test_one_node_with_bad_news_prevents_a_start(cluster, command, old, new, message):
    source, slots = load(cluster)
    witness = cluster.primaries[2]
    reply = bulk(witness.call("CLUSTER", command).replace(old, new))
    asked = b"CLUSTER\r\n" + bulk(command.encode())
    cluster.hook(lambda node, data: reply if node is witness and asked in data else None)
    # The tool waits out its time-out for agreement, so try a short one first.
    for timeout in "500ms", "3s", "30s":
        said = Run(source, *BY_MEMORY, "--apply", "--timeout", timeout).ends(1).err
        if "no reply within" not in said and "timed out" not in said:
            break
    assert message in said
    assert set(slots) <= set(source.slots())


def test_another_tool_s_migration_stops_the_run_between_slots(cluster):
    source, slots = load(cluster)
    foreign = source.slots()[-1]

    def intrude(node, data):
        if node is source and b"\r\nNODE\r\n" in data:
            source.call("CLUSTER", "SETSLOT", foreign, "MIGRATING", cluster.primaries[1].id)

    cluster.hook(intrude)
    run = Run(source, *BY_MEMORY, "--apply").ends(1)
    source.call("CLUSTER", "SETSLOT", foreign, "STABLE")
    assert f"something else is moving slot {foreign}" in run.err
    assert len(set(slots) - set(source.slots())) == 1


def test_a_large_key_keeps_its_slot_even_if_the_first_sample_misses_it(cluster):
    source, slots = load(cluster, keys=150, value_bytes=10)
    for slot in slots[:4]:
        source.call("SET", TAGS[slot] + b"large", "x" * 30000)
    results = Run(source, *BY_MEMORY, "--max-key-bytes=20kB", "--apply", "--rounds=1").json()
    assert results["moved_slots"] and set(slots[:4]) <= set(source.slots())
    assert not any(move["skipped"] for move in results["rounds"][0]["moves"])
    Run(source, *BY_MEMORY, "--max-key-bytes=unlimited", "--apply", "--rounds=1").ends()
    assert set(slots[:4]) - set(source.slots())


def test_no_plan_fills_a_target_past_its_maxmemory(cluster):
    source, _ = load(cluster, value_bytes=250000)
    for node in cluster.primaries[1:]:
        node.call("CONFIG", "SET", "maxmemory", int(node.info("used_memory")) + 100000)
    first = Run(source, *BY_MEMORY).json()["rounds"][0]
    assert not any(move["keys"] for move in first["moves"])
    assert first["blockers"][0]["reason"] == "maxmemory"


@pytest.mark.parametrize("reason", ["maxmemory", "large_key", "stray_keys"])
def test_each_move_is_checked_again_when_its_turn_comes(cluster, reason):
    source, slots = load(cluster)
    changed = []

    def spoil(node, data):
        if changed or b"\r\nNODE\r\n" not in data:
            return
        changed.extend(slot for slot in slots if source.count_keys(slot))
        for slot in changed:
            for target in cluster.primaries[1:]:
                if reason == "maxmemory":
                    target.call("CONFIG", "SET", "maxmemory", 1)
                elif reason == "large_key":
                    source.call("SET", TAGS[slot], "x" * 30000)
                else:
                    target.call("CLUSTER", "SETSLOT", slot, "IMPORTING", source.id)
                    target.client.pipeline(False).execute_command("ASKING").set(TAGS[slot], 1) \
                        .execute()
                    target.call("CLUSTER", "SETSLOT", slot, "STABLE")

    cluster.hook(spoil)
    results = Run(source, *BY_MEMORY, "--max-key-bytes=20kB", "--apply", "--rounds=1").json()
    assert {move["skipped"] for move in results["rounds"][0]["moves"][1:]} == {reason}
    assert set(changed) <= set(source.slots())


def test_stray_keys_that_show_only_on_import_keep_their_slot(cluster):
    source, slots = load(cluster)

    def show_strays(node, data):
        if node is not source and b"COUNTKEYSINSLOT" in data and node.marks():
            return b":1\r\n"

    cluster.hook(show_strays)
    results = Run(source, *BY_MEMORY, "--apply", "--rounds=1").json()
    assert {move["skipped"] for move in results["rounds"][0]["moves"]} == {"stray_keys"}
    assert set(slots) <= set(source.slots())
    assert not any(node.marks() for node in cluster.primaries)


def test_the_rate_is_a_cap(cluster):
    """A slow machine can only make this pass more easily."""
    source, _ = load(cluster)
    times = []

    def note(node, data):
        if b"\r\nKEYS\r\n" in data:
            times.append(time.monotonic())
        elif b"IMPORTING" in data and not times:
            times.append(time.monotonic())

    cluster.hook(note)
    results = Run(source, *BY_MEMORY, "--apply", "--rounds=1", "--rate=200kB").json()
    assert len(times) == 1 + 24
    assert times[-1] - times[0] >= 23 / 24 * results["moved_bytes"] / 200000 * 0.99


def test_a_silent_server_times_out():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        run = Run("127.0.0.1:%d" % silent.getsockname()[1], "--timeout=50ms").ends(1)
    assert "no reply within the --timeout" in run.err


def test_an_acl_user_needs_only_the_documented_rights(cluster):
    source, slots = load(cluster)
    rights = "+info +cluster +memory|usage +command|info +monitor +migrate +select".split()
    flags = (source, *BY_MEMORY, "--apply", "--user=mover", "-a", "mover's secret")
    for node in cluster.nodes:
        node.call("ACL", "SETUSER", "mover", "reset", "on", ">mover's secret", "~*", *rights)
    run = Run(*flags, password=None).ends(1)
    assert "RESTORE-ASKING: NOPERM" in run.err and not source.marks()
    for node in cluster.nodes:
        node.call("ACL", "SETUSER", "mover", "+restore-asking")
    run = Run(*flags, password=None).ends()
    assert len(set(slots) - set(source.slots())) == 6
    assert "secret" not in run.out + run.err


def test_passwords(cluster):
    node = cluster.nodes[0]
    assert "wants a password" in Run(node, password=None).ends(1).err
    run = Run(node, password="not this one").ends(1)
    assert "WRONGPASS" in run.err and "not this one" not in run.err
    Run(node, *QUICK, "--askpass", password=None).ends(typed=PASSWORD + "\r\n")

    echo = f"-ERR unknown command 'AUTH', with args beginning with: '{PASSWORD[:9]}'\r\n".encode()
    cluster.hook(lambda _, data: echo)
    run = Run(node, "--pass", PASSWORD, "--no-auth-warning", password=None).ends(1)
    assert run.err == f"kvsched-redis: {node.address}: AUTH: ERR unknown command 'AUTH'\n"


@pytest.mark.parametrize("words, message", [
    ([], "HOST:PORT"),
    (["127.0.0.1:70000"], "HOST:PORT"),
    (["127.0.0.1", PASSWORD], "HOST:PORT"),
    ([f"redis://me:{PASSWORD}@127.0.0.1:1"], "not as a URL"),
    ([f"-a{PASSWORD}", "--nonsense"], "unknown option --nonsense"),
    (["127.0.0.1:1", "--balance=cpu,disk"], '"disk" is not'),
    (["127.0.0.1:1", "--monitor-time=1m"], "--monitor-time"),
    (["127.0.0.1:1", "--drain"], "needs a value"),
    (["127.0.0.1:1", "--user=me"], "needs a password"),
])
def test_misuse_is_named(words, message):
    assert message in Run(*words, password=None).ends(2).err


def test_bad_lists_of_nodes_are_named(cluster):
    a, everyone = cluster.nodes[0], ",".join(node.address for node in cluster.primaries)
    for words, message in [
        (["--drain", cluster.replicas[0]], "is no primary's address"),
        (["--drain", a.id[:3]], "is no primary's address"),
        (["--drain", a, "--leave", a.id], "both drained and left alone"),
        (["--drain", everyone], "none can take slots"),
        (["--weight", a], "not NODE=WEIGHT"),
        (["--weight", f"{a.address}=0"], "not NODE=WEIGHT"),
        (["--weight", f"{a.address}=nan"], "not NODE=WEIGHT"),
    ]:
        assert message in Run(a, *words).ends(1).err
