#!/bin/sh
# Prints the constraints and guides that one demo suggests. With --accept, also stores and applies them all.
# shellcheck source=clients/curl/api.sh
. "$(dirname "$0")/api.sh"
accept=
[ "${1:-}" = --accept ] && accept=yes && shift
need 2 "$#" "[--accept] SKILL DEMO"

skill=$(encoded "$1")
found=$(api POST "skills/$skill/inferences" --data-binary "$(jq --null-input --arg demo "$2" '{$demo}')")
printf '%s' "$found" | jq --compact-output '.pose_constraints[], .guides[]' | while read -r proposal; do
    printf '%s\n' "$proposal"
    id=$(printf '%s' "$proposal" | jq --raw-output .id)
    [ -z "$accept" ] || api PUT "skills/$skill/constraints/$id" --data-binary "$proposal" >/dev/null
done
printf '%s' "$found" | jq --compact-output '.edits[]' | while read -r edit; do
    [ -z "$accept" ] || api POST "skills/$skill/edits" --data-binary "$edit"
done
