#!/bin/sh
# Prints a C file that holds the given files, as embedded.h declares them.
set -eu

echo '#include "embedded.h"'
echo 'const embedded_file EMBEDDED_FILES[] = {'
for file in "$@"; do
    echo "{\"$file\", (const char *)(const unsigned char[]){"
    od -A n -v -t u1 "$file" | sed 's/[0-9][0-9]*/&,/g'
    echo '0}},'
done
echo '{0}};'
