"""examples/notebook.ipynb, run by a real kernel."""

import importlib.util
import os
import subprocess
import sys
import unittest

from harness import BUILD, ROOT
from support import PackageTest, import_or_skip

nbclient, nbformat = import_or_skip("nbclient"), import_or_skip("nbformat")
NOTEBOOK = ROOT / "examples/notebook.ipynb"


class Notebook(PackageTest):
    def setUp(self):
        super().setUp()
        self.notebook = nbformat.read(NOTEBOOK, as_version=4)
        self.cells = [cell for cell in self.notebook.cells if cell.cell_type == "code"]

    def test_it_is_stored_without_outputs(self):
        nbformat.validate(self.notebook)
        self.assertEqual([(cell.outputs, cell.execution_count) for cell in self.cells], [([], None)] * len(self.cells))

    @unittest.skipUnless(importlib.util.find_spec("flake8"), "flake8, which `make lint` installs, is absent")
    def test_it_passes_the_linter(self):
        code = "".join(cell.source + "\n" for cell in self.cells)
        lint = subprocess.run([sys.executable, "-m", "flake8", "--max-line-length", "120", "-"], input=code,
                              capture_output=True, text=True)
        self.assertEqual((lint.returncode, lint.stdout), (0, ""), lint.stderr)

    def test_it_draws_two_figures_and_writes_a_data_set(self):
        os.environ.update(PATH=f"{BUILD}:{os.environ['PATH']}", PYTHONPATH=str(ROOT / "clients/python"),
                          IPYTHONDIR=str(self.folder), JUPYTER_DATA_DIR=str(self.folder),
                          PYDEVD_DISABLE_FILE_VALIDATION="1")
        os.environ.pop("MPLBACKEND", None)
        nbclient.NotebookClient(self.notebook, timeout=300, resources={"metadata": {"path": NOTEBOOK.parent}}).execute()
        outputs = [output for cell in self.cells for output in cell.outputs]
        self.assertEqual(sum("image/png" in output.get("data", {}) for output in outputs), 2)
        self.assertRegex("".join(output.get("text", "") for output in outputs), "5 episodes.* 5 distinct paths")
