#!/bin/sh
# Builds the next model, and prints the keyframes of each branch.
# shellcheck source=clients/curl/api.sh
. "$(dirname "$0")/api.sh"
need 1 "$#" "SKILL"

skill=$(encoded "$1")
model=$(api POST "skills/$skill/models")
keyframes=$(api GET "skills/$skill/models/$(printf '%s' "$model" | jq .version)/keyframes")
printf '%s' "$keyframes" | jq --compact-output '{name: .branch, keyframes}, .branches[]? | .name as $branch | .keyframes[]
    | {index, kind, constraints, violated, position: .pose.position, $branch, time, pinned, dwell, gripper, anchor}
    | with_entries(select(.value != null))'
