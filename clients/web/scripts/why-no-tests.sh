#!/bin/sh
# Prints what this system lacks for the dashboard's tests, or nothing.
if ! node -e 'process.exit(parseInt(process.versions.node) < 18 ? 1 : 0)'; then
    echo "Playwright needs Node.js 18 or later"
elif [ -z "${CHROMIUM:-}" ] && ! command -v chromium-headless-shell >/dev/null && ! command -v chromium >/dev/null; then
    echo "there is no chromium; set CHROMIUM to the path of one, or of Chrome"
fi
