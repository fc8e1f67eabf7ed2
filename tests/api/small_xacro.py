"""Stands in for xacro where that is not installed, as on Debian. It knows includes, arguments and $(find).

It finds packages as pip's xacro does, and words its errors as xacro 2 does."""

import re
import sys
from pathlib import Path


def substitute(match, arguments):
    from ament_index_python.packages import PackageNotFoundError, get_package_share_directory

    if match[1] == "arg":
        return arguments[match[2]] if match[2] in arguments else sys.exit(f"Undefined substitution argument {match[2]}")
    try:
        return get_package_share_directory(match[2])
    except PackageNotFoundError as error:
        sys.exit(f"error: package not found: {error}")


def expand(path, arguments):
    def expand_tag(match):
        tag = re.sub(r"\$\((arg|find) (\w+)\)", lambda inner: substitute(inner, arguments), match[0])
        values = dict(re.findall(r'(\w+)="(.*?)"', tag))
        if tag.startswith("<xacro:arg") and "default" in values:
            arguments.setdefault(values["name"], values["default"])
        if tag.startswith("<xacro:include"):
            return re.sub("</?robot.*?>", "", expand(path.parent / values["filename"], arguments))
        return "" if tag.startswith("<xacro:") else tag

    if not path.exists():
        sys.exit(f"error: No such file or directory: {path}")
    return re.sub("<.*?>", expand_tag, path.read_text())


if __name__ == "__main__":
    print(f"<!-- From {sys.argv[1]} -->", expand(Path(sys.argv[1]), dict(word.split(":=") for word in sys.argv[2:])))
