#!/bin/sh
# Prints a C file that holds the given files, as embedded.h declares them.
set -eu

echo '#include "runtime/embedded.h"'
number=0
table=
for file in "$@"; do
    number=$((number + 1))
    printf '__asm__(".pushsection .rodata; FILE_%d: .incbin \\"%s\\"; .byte 0; .popsection");\n' $number "$file"
    echo "extern const char FILE_${number}[];"
    table="$table{\"$file\", FILE_$number, $(wc -c <"$file")}, "
done
echo "const embedded_file EMBEDDED_FILES[] = {$table{0}};"
