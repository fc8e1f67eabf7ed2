#!/bin/sh
# Undoes an edit.
# shellcheck source=clients/curl/api.sh
. "$(dirname "$0")/api.sh"
need 2 "$#" "SKILL EDIT"

api DELETE "skills/$(encoded "$1")/edits/$(encoded "$2")"
