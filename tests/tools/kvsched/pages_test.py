"""Opens each kind of page in headless Chromium."""

import json
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from html import unescape
from pathlib import Path

KVSCHED = os.environ.get("KVSCHED", "build/kvsched")
HOSTILE = "</title><script>document.title='hacked'</script><img src=x>&amp;\"'"

# Appended to a page, without its policy, to report what the browser made of it.
PROBE = """<script id=probe>
const outside = (inner, outer) => inner.left < outer.left - 1 || inner.right > outer.right + 1 ||
    inner.top < outer.top - 1 || inner.bottom > outer.bottom + 1;
const charts = [...document.querySelectorAll('svg[role=img]')];
document.body.dataset.probe = JSON.stringify({
    answer: document.querySelector('h1').textContent,
    text: document.body.innerText,
    foreign: document.querySelectorAll('script:not(#probe), [src], [href]').length,
    scrolls: document.documentElement.scrollWidth > innerWidth,
    drawn: charts.map(chart => [...chart.querySelectorAll('rect, path[stroke]')]
        .filter(shape => shape.getBBox().width > 0).length),
    clipped: charts.flatMap(chart => [...chart.querySelectorAll('text')]
        .filter(text => outside(text.getBoundingClientRect(), chart.getBoundingClientRect()))
        .map(text => text.textContent)),
});
</script>"""


def cluster(nodes, dimension="cpu"):
    regions = [
        {"id": r, "bytes": 1 << 26, "replicas": [r * r % nodes], "leader": r * r % nodes,
         "leader_load": [1 + r % 7]}
        for r in range(4 * nodes)
    ]
    return json.dumps({"version": 1, "dimensions": [dimension], "regions": regions,
                       "nodes": [{"id": n} for n in range(nodes)]})


def browse(page):
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
             "--disable-background-networking", "--disable-component-update"]
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        file = Path(scratch, "page.html")
        file.write_text(re.sub("<meta http-equiv[^>]*>", "", page) + PROBE)
        command = [shutil.which("chromium"), *flags, f"--user-data-dir={scratch}/profile",
                   "--dump-dom", file.as_uri()]
        dom = subprocess.check_output(command, stderr=subprocess.PIPE, text=True, timeout=120)
    return json.loads(unescape(re.search('data-probe="([^"]*)"', dom)[1]))


class Pages(unittest.TestCase):
    def check(self, arguments, answer, charts, given=None):
        command = [KVSCHED, *arguments.split(), "--format=html"]
        page = subprocess.check_output(command, input=given, text=True)
        seen = browse(page)
        self.assertIn(answer, seen["answer"])
        self.assertEqual(len(seen["drawn"]), charts)
        self.assertTrue(all(seen["drawn"]))
        self.assertEqual((seen["foreign"], seen["scrolls"], seen["clipped"]), (0, False, []))
        self.assertNotRegex(page, r"\b(nan|inf)\b|url\(|https?:")
        self.assertLess(len(page), 100_000)
        return seen["text"]

    def test_a_plan_shows_its_reasons_and_keeps_names_as_text(self):
        text = self.check("plan -", "The busiest node goes from", 3, cluster(5, HOSTILE))
        self.assertIn(HOSTILE, text)
        self.assertIn("over its share of", text)

    def test_a_plan_for_a_thousand_nodes_stays_small(self):
        text = self.check("plan - --effort=0", "The busiest node", 3, cluster(1000))
        self.assertIn("Of 1000 nodes", text)
        self.assertIn("--format json lists them all", text)

    def test_comparison(self):
        self.check("plan examples/cluster.json --compare", "least-move does best", 2)

    def test_balance(self):
        self.check("sim balance examples/cluster.json --minutes=10", "imbalance", 1)

    def test_replica(self):
        self.check("sim replica --compare --requests=2000", "p99", 2)

    def test_iops(self):
        self.check("sim iops --compare --seconds=10", "p99.9", 2)

    def test_tenants(self):
        self.check("sim tenants --seconds=3", "of its reservation", 2)


if __name__ == "__main__":
    unittest.main()
