#!/bin/sh
set -eu
cargo build --release --quiet --package ptx-launcher
built=${CARGO_TARGET_DIR:-../../target}/$(rustc -vV | sed -n 's/^host: //p')/release
install -D "$built/ptx" bin/ptx
install -D -m 644 "$built/libptx_process.so" bin/process.node
tsc --noEmit
sh ../../scripts/run-typescript.sh scripts/bundle.ts
