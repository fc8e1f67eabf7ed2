#!/bin/sh
# Plans a skill, and prints the trajectory as CSV, or for ros1 or ros2.
# shellcheck source=clients/curl/api.sh
. "$(dirname "$0")/api.sh"
need 1 "$#" "SKILL [csv|ros1|ros2]"

plan=$(jq --null-input --arg skill "$1" '{$skill}' | api POST "plans?wait=60" --data-binary @-)
printf '%s' "$plan" | jq --raw-output '.failure.detail // empty' >&2
api GET "plans/$(printf '%s' "$plan" | jq --raw-output .id)/export?format=${2:-csv}"
