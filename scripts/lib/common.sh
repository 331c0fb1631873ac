# shellcheck shell=bash
# Every script sources this first. It moves to the checkout and makes CARGO_TARGET_DIR absolute.
set -euo pipefail

CALLER_DIR=$PWD
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)

# A path as whoever called the script meant it.
absolute() {
  if [[ $1 == /* ]]; then echo "$1"; else echo "$CALLER_DIR/$1"; fi
}

say() { printf '==> %s\n' "$*" >&2; }

die() {
  printf 'error: %s\n' "$*" >&2
  exit 1
}

# Shows a command, then runs it.
step() {
  say "$*"
  "$@"
}

has() { command -v "$1" >/dev/null; }

CARGO_TARGET_DIR=$(absolute "${CARGO_TARGET_DIR:-$ROOT/target}")
export CARGO_TARGET_DIR
cd "$ROOT"
