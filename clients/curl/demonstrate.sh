#!/bin/sh
# Follows targets, one JSON object a line, prints each step, and saves the motion as a demo. POSITIONS is the start,
# such as [0, 0.5, 0]. Without a FILE it reads standard input.
# shellcheck source=clients/curl/api.sh
. "$(dirname "$0")/api.sh"
need 2 "$#" "SKILL POSITIONS [FILE]"

opened=$(api POST teleop --data-binary \
    "$(jq --null-input --arg skill "$1" --argjson positions "$2" '{$skill, start: {$positions}}')")
stream=teleop/$(printf '%s' "$opened" | jq --raw-output .id)
api POST "$stream/recording" --data-binary '{"action": "start"}' >/dev/null
jq --compact-output --unbuffered . "${3:--}" | while read -r target; do
    api POST "$stream/targets" --data-binary "$target"
done
api POST "$stream/demos"
api DELETE "$stream" >/dev/null
