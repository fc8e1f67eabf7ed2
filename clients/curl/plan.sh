#!/bin/sh
# Plans a skill, and prints the trajectory as CSV, or for ros1 or ros2. FIELDS is JSON with more of the request, such
# as {"pace": "demonstrated"} or {"resume": {"plan": "1", "time": 0.5}}. What a person should know goes to standard error.
# shellcheck source=clients/curl/api.sh
. "$(dirname "$0")/api.sh"
need 1 "$#" "SKILL [csv|ros1|ros2] [FIELDS]"

plan=$(jq --null-input --arg skill "$1" --argjson fields "${3:-null}" '{$skill} + $fields' | api POST "plans?wait=60" --data-binary @-)
printf '%s' "$plan" | jq --raw-output '"plan \(.id) is \(.status)", .failure.detail // empty,
    (select(.branch) | "branch \(.branch), up to \(.metrics.demo_distance * 10000 | round / 10) mm from the demonstrated way"),
    (.anchored_objects[]? | "it follows \(.name)"),
    (.gripper_commands[]? | "gripper \(.state) at \(.time * 100 | round / 100) s"), "warning: \(.warnings[]?)"' >&2
api GET "plans/$(printf '%s' "$plan" | jq --raw-output .id)/export?format=${2:-csv}"
