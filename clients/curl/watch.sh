#!/bin/sh
# Prints changes as they happen: all from now on, or all after the event with the given id.
exec curl --silent --show-error --fail-with-body --no-buffer --header "Last-Event-ID: ${1:-}" \
    "${KEYFRAMED_URL:-http://127.0.0.1:8750}/v1/events"
