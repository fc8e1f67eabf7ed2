"""One generated motion, as other people's writers stored it. `make compare-formats` runs those writers anew."""

import sys

from harness import ROOT, DaemonTest

sys.path.insert(0, str(ROOT / "tests/formats"))
from same_model import TOLERANCE, Comparison, as_csv, can_read  # noqa: E402

SAMPLES = sorted((ROOT / "tests/formats/samples").iterdir())


class Writers(DaemonTest):
    def test_every_format_gives_the_same_model(self):
        comparison = Comparison(self.api)
        for path in SAMPLES:
            with self.subTest(path.name):
                if not can_read(path):
                    self.skipTest("this Python lacks the library that reads it")
                self.assertLess(comparison.difference_of(path), TOLERANCE)

    def test_the_comparison_sees_a_small_change(self):
        comparison, path = Comparison(self.api), self.folder / "changed.csv"
        for old, new in ("upright", ""), (",0.015625,", ",0.0625,"), ("0.0,0.51", "0.0,0.52"):
            path.write_text(as_csv(is_plain=False).replace(old, new))
            self.assertGreater(comparison.difference_of(path), 1e-4, old)
