#!/bin/sh
# run-typescript.sh FILE [ARGUMENT]...: runs a TypeScript program, which Node 20 cannot do by itself.
# run-typescript.sh --compile FILE: only compiles it, and prints the path of the result.
set -eu
root=$(realpath "$(dirname "$0")/..")
run=true
if [ "$1" = --compile ]; then run=false && shift; fi
source=$(realpath "$1")
shift

# Below node_modules, its imports of packages resolve. `import.meta.dirname` stays the folder of FILE.
compiled=$root/node_modules/.cache/typescript${source#"$root"}.mjs
folder=$(dirname "$source" | sed 's/["\\]/\\&/g')
"$root/node_modules/.bin/esbuild" "$source" --bundle --packages=external --platform=node --format=esm --target=node20 \
  --log-level=warning --define:import.meta.dirname="\"$folder\"" --outfile="$compiled.$$"
mv "$compiled.$$" "$compiled"
if $run; then exec node "$compiled" "$@"; else echo "$compiled"; fi
