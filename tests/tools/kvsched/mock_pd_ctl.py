"""Stands in for pd-ctl and PD. The file that $MOCK_PD names holds their state.

Its replies have the form of PD's. Like pd-ctl, it exits 0 after a failure, and takes its input for
further arguments. An operator finishes when it is checked for the second time.
"""

import json
import os
import sys
from pathlib import Path
from typing import Any

State = dict[str, Any]


def planned_region(state: State, kind: str, region: State, words: list[str]) -> State:
    """The region as an operator would leave it. Raises ValueError if PD would refuse."""
    peers, leader = dict(region["peers"]), region["leader"]
    if kind == "transfer-leader":
        if peers.get(words[0]) != "Voter":
            raise ValueError(f"region has no voter in store {words[0]}")
        if leader == words[0]:
            raise ValueError("no operator step is built")
        leader = words[0]
    elif kind == "transfer-peer":
        if words[0] not in peers or words[1] in peers:
            raise ValueError(f"region has no peer in store {words[0]}")
        peers[words[1]] = peers.pop(words[0])
        leader = leader if leader in peers else next(s for s in peers if peers[s] == "Voter")
    elif kind == "transfer-region":
        if state.get("before_v5"):
            raise ValueError('strconv.ParseUint: parsing "leader": invalid syntax')
        roles = dict(zip(words[::2], words[1::2], strict=True))
        peers = {store: "Learner" if roles[store] == "learner" else "Voter" for store in roles}
        (leader,) = (store for store in roles if roles[store] == "leader")
    elif (kind, words) != ("split-region", ["--policy=approximate"]):
        raise ValueError("unknown operator")
    return {"peers": peers, "leader": leader}


def add(state: State, kind: str, region: str, words: list[str]) -> str:
    try:
        if state.get("refusals"):
            state["refusals"] -= 1
            raise ValueError("failed to add operator, maybe already have one")
        if region in state["running"]:
            state["overlaps"] += 1
            raise ValueError("failed to add operator, maybe already have one")
        result = planned_region(state, kind, state["regions"][region], words)
    except ValueError as error:
        return f'Failed! [500] "{error}"'
    state["running"][region] = {"checks": 0, "result": result}
    state["added"].append(" ".join([kind, region, *words]))
    return "Success! The operator is created."


def check(state: State, region: str) -> str:
    operator = state["running"].get(region)
    if not operator or state.get("ending") == "forgotten":
        return '[500] "operator not found"'
    operator["checks"] += 1
    status = "RUNNING" if operator["checks"] < 2 else state.get("ending", "SUCCESS")
    if status == "SUCCESS":
        state["regions"][region] = state["running"].pop(region)["result"]
    return f'"status: {status}, operator: admin-move-peer {{}} (kind:admin, region:{region}(1, 1))"'


def describe(state: State, region: str) -> str:
    found = state["regions"][region]
    peers: dict[str, State] = {}
    for store, role in found["peers"].items():
        peers[store] = {"id": 1000 + int(store), "store_id": int(store), "role_name": role}
        if role == "Witness":
            peers[store].update(role_name="Voter", is_witness=True)
    reply = {"id": int(region), "peers": list(peers.values()), "leader": peers[found["leader"]]}
    return json.dumps(reply, indent=state.get("indent"))


def answer(state: State, words: list[str]) -> str:
    if words[:2] != ["-u", state["address"]]:
        return "Failed to get the cluster information: connection refused"
    match words[2:]:
        case ["cluster"]:
            return '{"id": 7, "max_peer_count": 3}'
        case ["region", region]:
            return describe(state, region)
        case ["operator", "check", region]:
            return check(state, region)
        case ["operator", "add", kind, region, *rest]:
            return add(state, kind, region, rest)
    return "Usage: pd-ctl [command]"


def main() -> None:
    file = Path(os.environ["MOCK_PD"])
    state = json.loads(file.read_text())
    print(answer(state, sys.argv[1:] + sys.stdin.read().split()))
    file.write_text(json.dumps(state))


if __name__ == "__main__":
    main()
