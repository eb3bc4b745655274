#!/bin/sh
set -eu
bundle="esbuild --bundle --platform=node --target=node20 --packages=external --log-level=warning"

rm -rf dist
sh scripts/generate-wire.sh
$bundle scripts/table/compile.ts --outfile=dist/compile-table.js
node dist/compile-table.js
rm dist/compile-table.js
tsc
tsc -p scripts
# esbuild exports through getters, which the SDK would call several times for each event.
$bundle src/index.ts --outdir=dist --footer:js='module.exports = Object.defineProperty({ ...module.exports }, "__esModule", { value: true });'
