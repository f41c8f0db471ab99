"""Runs the script of `--format pd-ctl` against a mock of pd-ctl."""

import json
import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

KVSCHED = os.environ.get("KVSCHED", "build/kvsched")
MOCK = Path(__file__).with_name("mock_pd_ctl.py").resolve()
ADDRESS = "mock-pd"
DUMPS = [str(path) for path in sorted(Path("tests/data").glob("pd_*.json"))]


def cluster(dimension="cpu", hot=1, **first_region):
    """Store 1 drains. It leads region 10 and follows in region 11."""
    regions = [
        {"id": 10, "replicas": [1, 2, 3], "leader": 1, "leader_load": [hot], **first_region},
        {"id": 11, "replicas": [1, 2, 4], "leader": 2, "leader_load": [1]},
        {"id": 12, "replicas": [2, 3, 4], "leader": 3, "leader_load": [1]},
    ]
    return {"version": 2, "dimensions": [dimension],
            "nodes": [{"id": 1, "state": "draining"}, {"id": 2}, {"id": 3}, {"id": 4}],
            "regions": [{"bytes": 1 << 20, "follower_load": [0], **region} for region in regions]}


def plan(*arguments, given=None):
    command = [KVSCHED, "plan", *arguments, *(["-"] if given else [])]
    return subprocess.check_output(command, input=json.dumps(given), text=True)


def script_for(given, *arguments):
    return plan("--format=pd-ctl", *arguments, given=given)


def layout(given):
    return {str(r["id"]): {"peers": {str(s): "Voter" for s in r["replicas"]},
                           "leader": str(r["leader"])} for r in given["regions"]}


def layout_after(given):
    regions = layout(given)
    for action in json.loads(plan("--format=json", "--no-split", given=given))["actions"]:
        region, old, new = regions[str(action["region"])], str(action["from"]), str(action["to"])
        if action["op"] == "move_replica":
            region["peers"][new] = region["peers"].pop(old)
        if region["leader"] == old:
            region["leader"] = new
    return regions


def run(script, regions, environment=None, **faults):
    """Returns how the script ended, with the mock's state as `pd` and its folder's files."""
    with tempfile.TemporaryDirectory() as scratch:
        state = Path(scratch, "state")
        state.write_text(json.dumps({"address": ADDRESS, "regions": regions, "running": {},
                                     "added": [], "overlaps": 0, "indent": 2, **faults}))
        variables = {"PATH": os.environ["PATH"], "MOCK_PD": str(state), "PD_ADDR": ADDRESS,
                     "PD_CTL": f"{sys.executable} -SB {MOCK}", "PD_POLL_SECONDS": "0"}
        # From standard input, so that a pd-ctl that read it would swallow the rest.
        done = subprocess.run(["sh"], input=script, env=variables | (environment or {}), text=True,
                              capture_output=True, cwd=scratch, timeout=120)
        done.pd, done.files = json.loads(state.read_text()), os.listdir(scratch)
    return done


class Script(unittest.TestCase):
    def succeed(self, given, regions=None, **faults):
        done = run(script_for(given), regions or layout(given), **faults)
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        self.assertEqual((done.pd["running"], done.pd["overlaps"]), ({}, 0))
        return done

    def stop(self, message, environment=None, **faults):
        given = cluster(hot=100)
        done = run(script_for(given), layout(given), environment, **faults)
        self.assertNotEqual(done.returncode, 0)
        self.assertIn(message, done.stderr)
        self.assertEqual(done.stdout, "")
        self.assertNotIn("split-region", " ".join(done.pd["added"]))
        return done

    def test_shellcheck_finds_nothing(self):
        subprocess.run(["shellcheck", "-"], input=script_for(cluster(hot=100)), text=True,
                       check=True)

    def test_the_waves_carry_out_the_plan(self):
        given = json.loads(Path("examples/cluster.json").read_text())
        done = self.succeed(given)
        self.assertEqual(done.pd["regions"], layout_after(given))
        self.assertIn("Wave 2 of ", done.stdout)

    def test_a_leader_moves_with_one_operator(self):
        for indent in (2, None):
            done = self.succeed(cluster(), indent=indent)
            self.assertEqual([line for line in done.pd["added"] if " 10 " in line],
                             ["transfer-region 10 4 leader 2 voter 3 voter"])

    def test_a_peer_that_the_plan_does_not_know_survives(self):
        for store, role in (("8", "Learner"), ("8", "Voter"), ("3", "Learner"), ("3", "Witness")):
            with self.subTest(store=store, role=role):
                regions, expected = layout(cluster()), layout_after(cluster())
                regions["10"]["peers"][store] = expected["10"]["peers"][store] = role
                self.assertEqual(self.succeed(cluster(), regions).pd["regions"], expected)

    def test_a_pd_without_roles_takes_two_operators(self):
        done = self.succeed(cluster(), before_v5=True)
        self.assertEqual(done.pd["regions"], layout_after(cluster()))

    def test_no_line_lists_the_peers_when_the_input_has_others(self):
        for script in (plan("--format=pd-ctl", *DUMPS),
                       plan("--format=pd-ctl", *(name for name in DUMPS if "stores" not in name)),
                       script_for(cluster(witnesses=[3]))):
            self.assertRegex(script, r"follows the moved peer\noperator add transfer-leader")
            self.assertNotIn("operator add transfer-region", script)

    def test_a_store_that_leads_already_is_no_failure(self):
        given = json.loads(Path("examples/cluster.json").read_text())
        script, regions = script_for(given), layout(given)
        first = re.search(r"(?m)^operator add transfer-leader (\d+) (\d+)", script)
        regions[first[1]]["leader"] = first[2]
        done = run(script[:first.end()] + "\nfinish_wave 1\n", regions)
        self.assertEqual((done.returncode, done.stdout), (0, "Wave 1 of 1 is done.\n"))

    def test_a_search_for_operators_finds_only_operators(self):
        lines = [line for line in script_for(cluster(hot=100)).splitlines()
                 if "operator add" in line]
        self.assertGreater(len(lines), 2)
        for line in lines:
            self.assertRegex(line, r"^operator add [a-z-]+( (\d+|leader|voter|--policy=\w+))+$")

    def test_a_hot_region_is_halved_last(self):
        done = self.succeed(cluster(hot=100))
        self.assertEqual(done.pd["added"][-1], "split-region 10 --policy=approximate")
        self.assertIn("take new dumps", done.stdout)
        self.assertIn("Goals that stay unmet:", done.stdout)
        self.assertNotIn("split-region", script_for(cluster(hot=100), "--no-split"))

    def test_a_brief_refusal_is_tried_again(self):
        self.assertEqual(self.succeed(cluster(), refusals=3).pd["regions"], layout_after(cluster()))

    def test_a_lasting_refusal_stops_it(self):
        self.stop('Stopped in wave 1: PD refused "add transfer-', refusals=100)

    def test_a_failed_operator_stops_it(self):
        for ending in ("TIMEOUT", "CANCEL", "REPLACE"):
            self.stop(f'failed: "status: {ending}', ending=ending)
        self.stop("PD doesn't say how the operator of region", ending="forgotten")

    def test_it_adds_nothing_in_a_bad_environment(self):
        for message, environment in (("set it to the address of PD", {"PD_ADDR": ""}),
                                     ("connection refused", {"PD_ADDR": "another-mock"}),
                                     ("PD_POLL_SECONDS", {"PD_POLL_SECONDS": "soon"}),
                                     ("no-such-pd-ctl", {"PD_CTL": "no-such-pd-ctl"})):
            self.assertEqual(self.stop(message, environment).pd["added"], [])

    def test_a_long_wave_is_checked_while_it_is_added(self):
        functions = script_for(cluster()).partition("\n# Wave 1")[0]
        script = functions + "poll_every=1\noperator add transfer-leader 12 2\necho next\n"
        done = run(script, layout(cluster()), ending="forgotten")
        self.assertEqual((done.returncode, done.stdout), (1, ""))

    def test_a_name_is_never_run(self):
        for name in ("\ntouch a\n", "\rtouch a", "$(touch a)`touch a`", "'; touch a; '", "x\\"):
            given = cluster(name, hot=100)
            self.assertIn("touch a" if "touch" in name else name, script_for(given))
            done = self.succeed(given)
            self.assertEqual(done.files, ["state"])
            self.assertIn("split-region", done.pd["added"][-1])


if __name__ == "__main__":
    unittest.main()
