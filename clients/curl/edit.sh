#!/bin/sh
# Applies or removes a constraint over keyframes of the latest model. With --preview, only tries it.
# shellcheck source=clients/curl/api.sh
. "$(dirname "$0")/api.sh"
preview=
[ "${1:-}" = --preview ] && preview=yes && shift
need 5 "$#" "[--preview] SKILL apply|remove CONSTRAINT FIRST LAST"

edit=$(jq --null-input --arg action "$2" --arg constraint "$3" --argjson first_keyframe "$4" --argjson last_keyframe "$5" \
    '{$action, $constraint, $first_keyframe, $last_keyframe}')
if [ "$preview" ]; then
    api POST "skills/$(encoded "$1")/previews" --data-binary "{\"edits\": [$edit]}"
else
    api POST "skills/$(encoded "$1")/edits" --data-binary "$edit"
fi
