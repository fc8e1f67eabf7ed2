# shellcheck shell=sh
# Sourced by the other scripts. They need curl and jq, and talk to $KEYFRAMED_URL.
set -eu

# api METHOD PATH [CURL OPTION]...: prints the reply. A refusal goes to standard error, and fails.
api() {
    method=$1 url=${KEYFRAMED_URL:-http://127.0.0.1:8750}/v1/$2
    shift 2
    if reply=$(curl --silent --show-error --fail-with-body --request "$method" "$@" "$url"); then
        printf '%s\n' "$reply"
    else
        printf '%s\n' "$reply" >&2
        return 1
    fi
}

# A name as part of a URL.
encoded() {
    jq --null-input --raw-output --arg name "$1" '$name | @uri'
}

# need COUNT "$#" USAGE
need() {
    [ "$2" -ge "$1" ] || { echo "usage: $0 $3" >&2 && exit 2; }
}
