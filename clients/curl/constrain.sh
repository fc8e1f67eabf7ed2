#!/bin/sh
# Creates or changes a constraint.
# shellcheck source=clients/curl/api.sh
. "$(dirname "$0")/api.sh"
need 3 "$#" "SKILL CONSTRAINT JSON"

api PUT "skills/$(encoded "$1")/constraints/$(encoded "$2")" --data-binary "$3"
