#!/bin/sh
# Installs what is missing and builds what changed. With --quiet, speaks only on failure.
set -eu
cd "$(dirname "$0")/.."

build() {
  if ! cmp -s package-lock.json node_modules/.installed-lock; then
    npm ci --ignore-scripts --include=dev || return
    cp package-lock.json node_modules/.installed-lock
  fi
  NX_DAEMON=false NX_NO_CLOUD=true NX_TUI=false node_modules/.bin/nx run-many --target=build --output-style=static || return
  # npm links only the commands that exist when it installs, and the launcher is built after that.
  ln -sf ../@ptx/cli/bin/ptx node_modules/.bin/ptx
}

if [ "${1-}" != --quiet ]; then
  build
  exit
fi
[ -x node_modules/.bin/ptx ] || echo "Building ptx. The first build takes a few minutes." >&2
log=$(build 2>&1 </dev/null) || { printf '%s\n' "$log" >&2; exit 1; }
