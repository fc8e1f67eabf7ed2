"""The examples of the dashboard's start page are kept as files, so that building it needs no NumPy."""

import re
import tempfile
import unittest
from pathlib import Path

import numpy as np
from harness import EXAMPLE, generate_handover, tidying

NUMBER = re.compile(r"-?\d+\.\d+(?:e-?\d+)?")


def texts_in(folder: Path) -> dict[Path, str]:
    return {path.relative_to(folder): path.read_text() for path in folder.rglob("*") if path.is_file()}


class Examples(unittest.TestCase):
    def test_the_kept_files_are_what_their_generators_write(self):
        for name, write in ("tidying", tidying.write), ("handover", lambda to: generate_handover.write(to, 1)):
            with tempfile.TemporaryDirectory() as folder:
                write(Path(folder))
                fresh, kept = texts_in(Path(folder)), texts_in(EXAMPLE.parent / name)
            advice = f"run: python3 examples/generate_{name}.py examples/{name}"
            self.assertEqual(set(fresh), set(kept), advice)
            for path in fresh:
                self.assertTrue(NUMBER.sub("", fresh[path]) == NUMBER.sub("", kept[path]), advice)
                # Another processor may round the last printed digit the other way.
                numbers = [np.array(NUMBER.findall(texts[path]), dtype=float) for texts in (fresh, kept)]
                np.testing.assert_allclose(*numbers, rtol=0, atol=1.5e-4, err_msg=advice)
