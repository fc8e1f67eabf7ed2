"""The wheel, installed offline where there is nothing else but NumPy, runs the README's example."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import numpy as np
import pip
from contract import ROOT
from harness import BUILD, EXAMPLE, PATIENCE
from support import PackageTest

# The hook that pip calls, by PEP 517.
BUILD_WHEEL = "import os, sys, setuptools.build_meta as b; os.chdir(sys.argv[1]); b.build_wheel(sys.argv[2])"


def link_into(folder, package):
    """Its files and its metadata, without its neighbours."""
    home = Path(package.__file__).parent
    folder.mkdir(exist_ok=True)
    for path in home.parent.glob(f"{home.name}*"):
        if re.match(rf"{home.name}($|[-.])", path.name):
            (folder / path.name).symlink_to(path)


class Wheel(PackageTest):
    def run_python(self, python, *arguments, **environment):
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "PIP_"))}
        options = {"cwd": self.folder, "env": inherited | environment, "text": True, "timeout": PATIENCE}
        done = subprocess.run([python, *arguments], capture_output=True, **options)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done.stdout

    def test_it_runs_the_readmes_example(self):
        source = shutil.copytree(ROOT / "clients/python", self.folder / "source", ignore=lambda *_: ["build"])
        self.run_python(sys.executable, "-c", BUILD_WHEEL, source, self.folder)
        shutil.rmtree(source)
        (wheel,) = self.folder.glob("keyframed-*-py3-none-any.whl")

        clean = self.folder / "venv"
        venv.create(clean, symlinks=True)
        python = clean / "bin/python"
        packages = Path(sysconfig.get_path("purelib", "posix_prefix", {"base": clean}))
        link_into(packages, np)
        # Installing pip itself would take longer than all the rest.
        link_into(self.folder / "pip", pip)
        offline = "--no-index", "--no-cache-dir", "--disable-pip-version-check"
        self.run_python(python, "-m", "pip", "install", *offline, "--no-compile", wheel, PYTHONPATH="pip")
        package = ROOT / "clients/python/keyframed"
        for file in package.rglob("*.*"):
            if file.suffix != ".pyc":
                self.assertTrue((packages / "keyframed" / file.relative_to(package)).exists(), file)

        self.assertIn("ros2", self.run_python(clean / "bin/keyframed-driver", "--help"))

        shutil.copytree(EXAMPLE, self.folder / "examples/pour")
        (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.S)
        printed = self.run_python(python, "-I", "-c", example, PATH=f"{BUILD}:{os.environ['PATH']}")
        self.assertGreater(int(re.fullmatch(r"\((\d+), 7\)\n", printed)[1]), 100)
