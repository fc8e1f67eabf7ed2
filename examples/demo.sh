#!/bin/sh
# Starts a daemon on a scratch database, teaches it the pouring example over HTTP, plans, and runs the skill on a
# simulated arm.
# At a terminal, it then serves the dashboard until Enter is pressed.
# Usage: examples/demo.sh BUILD_FOLDER
set -eu

build=$1
unset KEYFRAMED_TOKEN KEYFRAMED_READ_TOKEN KEYFRAMED_EXECUTE_TOKEN KEYFRAMED_TOKEN_FILE KEYFRAMED_TLS_CERT KEYFRAMED_TLS_KEY KEYFRAMED_LOG_LEVEL
scratch=$(mktemp -d)
: >"$scratch/log"
"$build/keyframed" --listen 127.0.0.1:0 --db "$scratch/demo.db" 2>>"$scratch/log" &
daemon=$!
trap 'kill "$daemon" 2>/dev/null && wait "$daemon"; rm -rf "$scratch"' EXIT
trap exit INT TERM

until KEYFRAMED_URL=$(grep -o 'http://[0-9.:]*' "$scratch/log"); do
    kill -0 "$daemon" 2>/dev/null || { cat "$scratch/log" >&2 && exit 1; }
    sleep 0.05
done
export KEYFRAMED_URL

show() {
    printf '\n$ kfctl %s\n' "$*"
    "$build/kfctl" "$@"
}

echo "A daemon is listening on $KEYFRAMED_URL. The demonstrations are generated, and break their own constraints."
show push "$(dirname "$0")/pour"
show plan pour
show driver sim --robot pour
show run pour --driver sim --time-scale 1

if [ -t 0 ] && [ -t 1 ]; then
    printf '\nThe dashboard is at %s/#skill=pour\nDrag the bowl there, and the plan follows it. Run moves the simulated arm.\nPress Enter to stop; nothing is kept. ' "$KEYFRAMED_URL"
    read -r _ || true
else
    printf '\nFor the dashboard, run %s/keyframed and open http://127.0.0.1:8750/\n' "$build"
fi
