#!/bin/sh
set -eu
rm -rf dist
sh scripts/generate-wire.sh
tsc
esbuild src/index.ts --bundle --platform=node --target=node20 --packages=external --log-level=warning --outdir=dist
