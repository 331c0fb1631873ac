# shellcheck shell=bash
# A temporary folder, SCRATCH, and functions to call when the script ends, however it ends.

SCRATCH=$(mktemp -d)
cleanups=()

on_exit() { cleanups+=("$1"); }

clean_up() {
  local cleanup
  for cleanup in ${cleanups[@]+"${cleanups[@]}"}; do "$cleanup" || true; done
  rm -rf "$SCRATCH"
}

trap clean_up EXIT
trap 'exit 130' INT TERM
