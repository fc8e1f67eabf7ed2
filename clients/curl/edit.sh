#!/bin/sh
# Edits keyframes of the latest model. With --preview, only tries it. An OFFSET is JSON, such as [0, 0, 0.02],
# and so are FIELDS, such as {"free_yaw": true}.
# shellcheck source=clients/curl/api.sh
. "$(dirname "$0")/api.sh"
preview=
[ "${1:-}" = --preview ] && preview=yes && shift
usage="[--preview] SKILL  apply|remove CONSTRAINT FIRST LAST | pin|unpin|unanchor FIRST LAST | move FIRST LAST OFFSET
    | anchor OBJECT FIRST LAST [FIELDS]"

case ${2:-} in
pin | unpin | unanchor)
    need 4 "$#" "$usage"
    edit=$(jq --null-input --arg action "$2" --argjson first_keyframe "$3" --argjson last_keyframe "$4" \
        '{$action, $first_keyframe, $last_keyframe}')
    ;;
move)
    need 5 "$#" "$usage"
    edit=$(jq --null-input --argjson first_keyframe "$3" --argjson last_keyframe "$4" --argjson offset "$5" \
        '{action: "move", $first_keyframe, $last_keyframe, $offset}')
    ;;
anchor)
    need 5 "$#" "$usage"
    edit=$(jq --null-input --arg object "$3" --argjson first_keyframe "$4" --argjson last_keyframe "$5" --argjson fields "${6:-null}" \
        '{action: "anchor", $object, $first_keyframe, $last_keyframe} + $fields')
    ;;
*)
    need 5 "$#" "$usage"
    edit=$(jq --null-input --arg action "$2" --arg constraint "$3" --argjson first_keyframe "$4" --argjson last_keyframe "$5" \
        '{$action, $constraint, $first_keyframe, $last_keyframe}')
    ;;
esac
if [ "$preview" ]; then
    api POST "skills/$(encoded "$1")/previews" --data-binary "{\"edits\": [$edit]}"
else
    api POST "skills/$(encoded "$1")/edits" --data-binary "$edit"
fi
