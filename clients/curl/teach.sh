#!/bin/sh
# Adds recordings to a skill. Each --NAME VALUE is a query parameter of docs/recordings.md, such as --scene for the
# one that they were shown in. A folder is one bag, and is sent as a tar.
# shellcheck source=clients/curl/api.sh
. "$(dirname "$0")/api.sh"
query=
while [ "$#" -ge 2 ] && [ "${1#--}" != "$1" ]; do
    query="$query&$(encoded "${1#--}")=$(encoded "$2")"
    shift 2
done
need 2 "$#" "[--scene|--units|--topics|--start|--end|--split|--columns VALUE]... SKILL RECORDING..."

skill=$(encoded "$1")
shift
for file in "$@"; do
    path="skills/$skill/demos?name=$(encoded "$(basename "$file")")$query"
    if [ -d "$file" ]; then
        # Not in a pipe, which would send what a failing tar had written so far.
        archive=$(mktemp)
        trap 'rm -f "$archive"' EXIT
        tar -C "$file" -cf "$archive" .
        api POST "$path" --data-binary "@$archive"
        rm -f "$archive"
    else
        api POST "$path" --data-binary "@$file"
    fi
done
