#!/bin/sh
# Adds recordings to a skill.
# shellcheck source=clients/curl/api.sh
. "$(dirname "$0")/api.sh"
need 2 "$#" "SKILL RECORDING..."

skill=$(encoded "$1")
shift
for file in "$@"; do
    api POST "skills/$skill/demos?name=$(encoded "$(basename "$file")")" --data-binary "@$file"
done
