#!/bin/sh
# Adds recordings to a skill. They were shown in SCENE, or else in the skill's.
# shellcheck source=clients/curl/api.sh
. "$(dirname "$0")/api.sh"
scene=
[ "${1:-}" = --scene ] && [ "$#" -ge 2 ] && scene=$(encoded "$2") && shift 2
need 2 "$#" "[--scene SCENE] SKILL RECORDING..."

skill=$(encoded "$1")
shift
for file in "$@"; do
    api POST "skills/$skill/demos?name=$(encoded "$(basename "$file")")${scene:+&scene=$scene}" --data-binary "@$file"
done
