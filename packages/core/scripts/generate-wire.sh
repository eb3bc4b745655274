#!/bin/sh
# Generates the TypeScript side of the schema. Modules are separate so that a trace loads only what it uses.
set -eu
out=src/wire/generated
mkdir -p "$out" dist/types/wire/generated

generate() {
  name=$1
  shift
  pbjs --target static-module --wrap esm --dts --root "ptx-$name" --force-long --null-semantics --path proto \
    --no-create --no-verify --no-convert --no-delimited --no-typeurl --no-service --out "$out/$name.js" "$@"
  cp "$out/$name.d.ts" dist/types/wire/generated/
}

generate trace proto/control.proto proto/recording.proto
generate plan proto/plan.proto
generate debug proto/debug.proto
