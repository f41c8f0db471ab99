import shutil
import sys
import unittest
from pathlib import Path

from cluster import Cluster

SAMPLE = Path(__file__).parents[2] / "data/released/v1/raftkv"


@unittest.skipUnless(sys.byteorder == "little", "journals are in the machine's byte order")
class ReleasedTest(unittest.TestCase):
    def test_folders_of_format_1_are_served(self):
        cluster = Cluster()
        self.addCleanup(cluster.close)
        shutil.copytree(SAMPLE, cluster.scratch.name, dirs_exist_ok=True)
        cluster.start(0, 1, 2, 3)
        self.assertEqual(cluster.ask("scan"), "apple\tgreen\nzest\té\n")
