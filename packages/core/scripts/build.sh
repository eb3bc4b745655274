#!/bin/sh
# With --quick, keeps the generated schema and the declarations, and checks no types.
set -eu
bundle="esbuild --bundle --platform=node --target=node20 --packages=external --log-level=warning"

if [ "${1:-}" != --quick ]; then
  rm -rf dist
  sh scripts/generate-wire.sh
fi
$bundle scripts/table/compile.ts --outfile=dist/compile-table.js
node dist/compile-table.js
rm dist/compile-table.js
[ "${1:-}" = --quick ] || { tsc && tsc -p scripts; }
$bundle src/index.ts --outdir=dist
