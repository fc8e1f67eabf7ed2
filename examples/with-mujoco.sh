#!/bin/sh
# Runs a script with the first Python that has MuJoCo. If none has, micromamba installs one in build/mujoco.
# Usage: examples/with-mujoco.sh PYTHON SCRIPT [ARGUMENT...]
set -eu

preferred=$1
shift
own=$(cd "$(dirname "$0")/.." && pwd)/build/mujoco
for python in "$preferred" python3 "$own/bin/python"; do
    if "$python" -c 'import mujoco' 2>/dev/null; then
        exec "$python" "$@"
    fi
done

if ! command -v micromamba >/dev/null; then
    cat >&2 <<'END'
This needs MuJoCo's Python package, which was not found. Install it with pip:

    python3 -m venv build/mujoco && build/mujoco/bin/pip install mujoco jsonschema

or with conda:

    conda create --name mujoco --channel conda-forge mujoco-python jsonschema && conda activate mujoco

Or give make a Python that has it, as PYTHON=/path/to/python.
END
    exit 2
fi
echo "No Python here has MuJoCo, so micromamba installs it from conda-forge in $own." >&2
micromamba create --yes --quiet --prefix "$own" --override-channels --channel conda-forge python=3.13 mujoco-python jsonschema
exec "$own/bin/python" "$@"
