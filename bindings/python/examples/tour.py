"""Plans, picks a replica and paces a write. Run it from the root of the sources."""

import kvsched

with kvsched.Cluster.read("examples/cluster.json") as cluster:
    plan = kvsched.Plan(cluster, tolerance=0.1, max_bytes="2GiB")
for action in plan.actions:
    print(action.op.name, action.region, action.reason)

selector = kvsched.Selector([1, 2, 3])
with selector.pick([1, 2, 3]) as ticket:  # an exception counts against the replica
    print("read from", ticket.replica)

volume = kvsched.Stabilizer(volume="gp3")
for piece in volume.submit(8 << 20, kvsched.Priority.LOW).pieces(timeout=5):
    print("write", piece.size_bytes, "bytes at", piece.offset_bytes)
