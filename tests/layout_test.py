"""Shows, on small trees, that scripts/lint-layout refuses each kind of crossing and nothing else."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SCRIPT = Path(__file__).resolve().parent.parent / "scripts/lint-layout"

# A header of each kind, and all the folders besides its own that may include it.
SIM = "sim/protocol sim/cluster sim/sampler"
ANALYSIS = "analysis/exact analysis/fit analysis/stats"
FACES = "app/cli app/api"
INPUT = "app/tabular app/import app/scenario"
APP = f"{INPUT} app/report app/study {FACES}"
FOLDERS = f"sim/support sim/model {SIM} {ANALYSIS} {APP}"
USERS = {
    "sim/support/text.hpp": FOLDERS,
    "sim/model/time.hpp": f"{SIM} {ANALYSIS} {APP}",
    "sim/model/scenario.hpp": f"{SIM} {ANALYSIS} {INPUT} app/study {FACES}",
    "sim/model/tally.hpp": f"{SIM} {ANALYSIS} {INPUT} app/study {FACES}",
    "sim/protocol/replica.hpp": "sim/cluster app/study",
    "sim/cluster/cluster.hpp": "app/study",
    "sim/cluster/simgrid/xml_platform.hpp": "app/scenario app/study",
    "sim/sampler/sampler.hpp": "app/study",
    "analysis/exact/solver.hpp": "analysis/stats app/study",
    "analysis/fit/fit.hpp": "app/study",
    "analysis/fit/series.hpp": "app/import app/scenario app/study",
    "analysis/stats/assess.hpp": "app/study",
    "analysis/stats/point_result.hpp": f"app/report app/study {FACES}",
    "app/tabular/csv.hpp": f"{INPUT} app/study {FACES}",
    "app/import/latency_file.hpp": f"app/scenario app/study {FACES}",
    "app/scenario/study.hpp": f"app/study {FACES}",
    "app/report/output.hpp": f"app/study {FACES}",
    "app/study/commands.hpp": FACES,
    "app/study/points.hpp": "",
    "app/study/checkpoint/folder.hpp": "",
    "app/study/workers/worker.hpp": "",
    "app/cli/command.hpp": "",
    "app/api/include/quorumsim/quorumsim.hpp": "",
    "quorumsim/quorumsim.hpp": "app/api",
    "tests/support/places.hpp": "",
    "simgrid/s4u.hpp": "sim/cluster",
    "xbt/log.h": "sim/cluster",
    "fmt/format.h": FOLDERS,
    "vector": FOLDERS,
}


def lint(files):
    """The exit status and the lines reported, for a tree of {path: text}."""
    with tempfile.TemporaryDirectory() as root:
        for name, text in files.items():
            path = Path(root) / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
        outcome = subprocess.run([sys.executable, SCRIPT, root], capture_output=True, encoding="utf-8", check=False)
    return outcome.returncode, outcome.stderr.splitlines()


class Layout(unittest.TestCase):
    def test_each_folder_is_refused_just_the_headers_that_it_may_not_use(self):
        for folder in FOLDERS.split():
            barred = [h for h, users in USERS.items() if folder not in users.split() and not h.startswith(folder)]
            for spelling in ('#include "{}"\n', "#include <{}>\n", '  #  include"{}"  // why\n'):
                with self.subTest(folder=folder, spelling=spelling):
                    status, lines = lint({f"{folder}/deep/a.cpp": "".join(map(spelling.format, USERS))})
                    self.assertEqual(status, 1)
                    self.assertEqual([list(USERS)[int(line.split(":")[1]) - 1] for line in lines], barred)

    def test_a_crossing_is_reported_with_its_place_and_rule(self):
        status, lines = lint(
            {
                "app/report/a.cpp": '#include "sim/model/tally.hpp"\n',
                "sim/model/a.hpp": '#pragma once\n\n#include "app/tabular/csv.hpp"\n',
            }
        )
        self.assertEqual(status, 1)
        self.assertEqual(
            lines,
            [
                "app/report/a.cpp:1: includes sim/model/tally.hpp, but app/report/ may not include "
                "sim/model/scenario.hpp, sim/model/tally.hpp",
                "sim/model/a.hpp:3: includes app/tabular/csv.hpp, but sim/model/ may include only itself, sim/support/",
            ],
        )

    def test_a_roundabout_path_is_judged_by_where_it_leads(self):
        for path in (
            '"../cluster/b.hpp"',
            '"./../../sim/cluster/b.hpp"',
            "<sim/model/../cluster/b.hpp>",
            '"sim/sampler/../cluster/b.hpp"',
            '"kernels/../../cluster/b.hpp"',
        ):
            with self.subTest(path=path):
                status, lines = lint(
                    {
                        "sim/sampler/a.cpp": f"#include {path}\n",
                        "sim/sampler/kernels/c.hpp": "",
                        "sim/cluster/b.hpp": "",
                    }
                )
                self.assertEqual(status, 1)
                self.assertIn("sim/sampler/a.cpp:1: includes sim/cluster/b.hpp", lines[0])

    def test_a_tree_that_keeps_the_layout_passes(self):
        text = '#include "../model/time.hpp"\n#include "generated.hpp"\n// #include "app/cli/command.hpp"\n'
        self.assertEqual(lint({"sim/sampler/a.cpp": text, "sim/CMakeLists.txt": ""}), (0, []))

    def test_a_folder_without_a_rule_fails(self):
        for folder in ("sim", "sim/models", "app/extra"):
            with self.subTest(folder=folder):
                status, lines = lint({f"{folder}/a.cpp": ""})
                self.assertEqual(status, 1)
                self.assertIn(f"{folder}/a.cpp:1: {folder}/ is not in the layout", lines[0])

    def test_a_tree_without_sources_fails(self):
        status, lines = lint({"README.md": ""})
        self.assertEqual(status, 1)
        self.assertIn("has no sources", lines[0])


if __name__ == "__main__":
    unittest.main()
