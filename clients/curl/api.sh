# shellcheck shell=sh
# Sourced by the other scripts. They need curl and jq, and talk to $KEYFRAMED_URL, with $KEYFRAMED_TOKEN and
# $KEYFRAMED_CA_FILE if those are set.
set -eu

# request METHOD PATH [CURL OPTION]...: the token goes by a descriptor, since others can read a command line.
request() {
    method=$1 url=${KEYFRAMED_URL:-http://127.0.0.1:8750}/v1/$2
    shift 2
    curl --silent --show-error --fail-with-body --config /dev/fd/3 ${KEYFRAMED_CA_FILE:+--cacert "$KEYFRAMED_CA_FILE"} \
        --request "$method" "$@" "$url" 3<<END
${KEYFRAMED_TOKEN:+oauth2-bearer = $KEYFRAMED_TOKEN}
END
}

# api METHOD PATH [CURL OPTION]...: prints the reply. A refusal goes to standard error, and fails.
api() {
    if reply=$(request "$@"); then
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
