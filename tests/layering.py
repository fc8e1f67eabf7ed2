"""Checks that includes point down the table of folders in docs/architecture.md, and that no modules form a cycle."""

import graphlib
import re
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
INCLUDE_ROOTS = "lib", "lib/include", "server"


def read_layers():
    """The row of each folder, from the top. The folders of one row may not include each other."""
    rows = re.findall(r"^\| ((?:`(?:lib|server)/[\w/]*`,? )+)\|", (ROOT / "docs/architecture.md").read_text(), re.M)
    return {folder: row for row, cell in enumerate(rows) for folder in re.findall(r"`(.*?)/`", cell)}


def module_of(path):
    """A .c file and its header are one module."""
    return str(path.relative_to(ROOT)).split(".")[0]


def read_includes():
    includes = {}
    for path in sorted([*ROOT.glob("lib/**/*.[ch]"), *ROOT.glob("server/**/*.[ch]")]):
        names = re.findall(r'^#include "(.*)"', path.read_text(), re.M)
        found = {module_of(file) for name in names for root in INCLUDE_ROOTS if (file := ROOT / root / name).exists()}
        includes.setdefault(module_of(path), set()).update(found - {module_of(path)})
    return includes


def find_faults(layers, includes):
    # A type of constraint is a part of the kernel that includes it.
    folders = {module: module.rpartition("/")[0].removesuffix("/types") for module in includes}
    yield from (f"{folder}/ is not in the table" for folder in set(folders.values()) - set(layers))
    yield from (f"{folder}/ is in the table, but has no code" for folder in set(layers) - set(folders.values()))
    for module, included in includes.items():
        for other in sorted(included):
            here, there = folders[module], folders[other]
            if here != there and layers.get(there, len(layers)) <= layers.get(here, -1):
                yield f"{module} includes {other}, which is not below it"
    try:
        graphlib.TopologicalSorter(includes).prepare()
    except graphlib.CycleError as error:
        yield "these form a cycle: " + ", ".join(reversed(error.args[1]))


if __name__ == "__main__":
    sys.exit("\n".join(find_faults(read_layers(), read_includes())) or None)
