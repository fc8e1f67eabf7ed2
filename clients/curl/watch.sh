#!/bin/sh
# Prints changes as they happen: all from now on, or all after the event with the given id.
# shellcheck source=clients/curl/api.sh
. "$(dirname "$0")/api.sh"
request GET events --no-buffer --header "Last-Event-ID: ${1:-}"
