#!/bin/sh
# Installs what is missing and builds what changed. With --quiet, speaks only on failure.
# With --dependencies, only installs.
set -eu
cd "$(dirname "$0")/.."

install_dependencies() {
  # `prepare` is what builds an install from git. npm has just installed the dependencies then.
  if [ "${npm_lifecycle_event-}" = prepare ] && [ -x node_modules/.bin/nx ]; then
    cp package-lock.json node_modules/.installed-lock
  fi
  if ! cmp -s package-lock.json node_modules/.installed-lock; then
    npm ci --ignore-scripts --include=dev || return
    cp package-lock.json node_modules/.installed-lock
  fi
}

build() {
  install_dependencies || return
  NX_DAEMON=false NX_NO_CLOUD=true NX_TUI=false node_modules/.bin/nx run-many --target=build --output-style=static || return
  # npm links only the commands that exist when it installs, and the launcher is built after that.
  ln -sf ../@ptx/cli/bin/ptx node_modules/.bin/ptx
}

case $(uname -sm) in
  "Linux x86_64" | "Linux aarch64") ;;
  *)
    echo "ptx needs Linux on x86-64 or arm64, and this is $(uname -sm)." >&2
    exit 1
    ;;
esac
if ! command -v cargo >/dev/null; then
  echo "Building ptx needs Rust, and cargo is not in PATH. See docs/install.md." >&2
  exit 1
fi

# What .cargo/config.toml says too, in a way that cargo understands only since 1.91.
CARGO_BUILD_TARGET=$(rustc -vV | sed -n 's/^host: //p')
export CARGO_BUILD_TARGET

if [ "${1-}" = --dependencies ]; then
  install_dependencies >&2
  exit
fi
if [ "${1-}" != --quiet ]; then
  build
  exit
fi
[ -x node_modules/.bin/ptx ] || echo "Building ptx. The first build takes a few minutes." >&2
log=$(build 2>&1 </dev/null) || { printf '%s\n' "$log" >&2; exit 1; }
