# shellcheck shell=bash
# The commits that count as released, oldest first.
RELEASES=(017b203 c11ca02)
