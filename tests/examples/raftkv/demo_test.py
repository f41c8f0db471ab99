"""The demos mostly sleep, so they all start at once."""
import json
import os
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path

from cluster import TIMEOUT_S, RAFTKV, raftkv

RUNS = {
    "split": "--seed=1 --kill=split",
    "move": "--seed=2 --kill=move --kill=join",
    "manager": "--seed=3 --kill=manager",
    "alor": "--seed=4 --policy=alor",
}


class DemoTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.runs = {}
        for name, flags in RUNS.items():
            cls.runs[name] = subprocess.Popen(
                [RAFTKV, "demo", "--brief", "--format=json", *flags.split()],
                stdout=subprocess.PIPE, text=True)
            cls.addClassCleanup(cls.runs[name].terminate)

    def result_of(self, name):
        output, _ = self.runs[name].communicate(timeout=5 * TIMEOUT_S)
        self.assertEqual(self.runs[name].returncode, 0, output)
        result = json.loads(output)
        self.assertGreater(result["acknowledged_writes"], 2000)
        self.assertEqual((result["lost_writes"], result["wrong_reads"]), (0, 0))
        return result

    def assert_recovers(self, name, crashes):
        result = self.result_of(name)
        self.assertEqual(result["crashes"], crashes, result)
        for count in ("actions_after_crashes", "moves", "splits"):
            self.assertGreater(result[count], 0, result)
        self.assertGreater(result["before"], 0.5, result)
        self.assertLess(result["after"], result["before"] / 2, result)

    def test_killing_a_leader_in_a_split(self):
        self.assert_recovers("split", 1)

    def test_killing_a_leader_and_a_newcomer_in_moves(self):
        self.assert_recovers("move", 2)

    def test_killing_the_manager(self):
        self.assert_recovers("manager", 1)

    def test_alor_takes_the_leaders_off_a_slow_node(self):
        result = self.result_of("alor")
        self.assertGreater(result["before_detail"]["nodes"][0]["replicas"], 0)
        self.assertGreater(result["transfers"] + result["moves"], 0)
        self.assertEqual(result["after_detail"]["nodes"][0]["leaders"], 0, result)

    def test_an_interrupt_leaves_nothing_behind(self):
        with tempfile.TemporaryDirectory() as scratch, subprocess.Popen(
                [RAFTKV, "demo"], stdout=subprocess.PIPE, text=True,
                env={**os.environ, "TMPDIR": scratch}) as demo:
            self.assertIn("started a manager", demo.stdout.readline())
            self.assertIn("measuring", demo.stdout.readline())
            children = [path for path in Path("/proc").glob("[0-9]*")
                        if os.access(path / "cwd", os.R_OK) and
                        os.path.realpath(path / "cwd").startswith(os.path.realpath(scratch))]
            demo.send_signal(signal.SIGINT)
            self.assertEqual(demo.wait(TIMEOUT_S), 130)
            self.assertEqual([child.exists() for child in children], [False] * 6)
            self.assertEqual(os.listdir(scratch), [])

    def test_bad_flags_are_named(self):
        for words, message in (("demo --policy=best", "least-move"), ("demo --format=xml", "xml"),
                               ("demo --seed=x", "--seed"), ("demo --kill=all", "--kill is"),
                               ("node --id=1 --manager=1", "--dir"), ("get", "takes KEY"),
                               ("dance", 'no command "dance"')):
            result = raftkv(*words.split())
            self.assertIn(result.returncode, (1, 2), words)
            self.assertIn(message, result.stderr)
