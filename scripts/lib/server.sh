# shellcheck shell=bash
# One throwaway server at a time, on loopback. Needs scratch.sh and curl.

ADMIN_PASSWORD="only for a throwaway server"
SERVER_LOG=$SCRATCH/server.log
server_pid=

# Keeps the caller's ROLEGATE_ settings, and with them any real database, away from the command.
isolated=(env -i "PATH=$PATH" "ROLEGATE_ADMIN_PASSWORD=$ADMIN_PASSWORD" ROLEGATE_LISTEN=127.0.0.1:0 LISTEN=127.0.0.1:0)

# Runs a command in an empty folder, and sets ORIGIN to the address that it prints.
start_server() {
  local folder
  folder=$(mktemp -d "$SCRATCH/server.XXXXXX")
  : >"$SERVER_LOG"
  (cd "$folder" && exec "${isolated[@]}" "$@") >>"$SERVER_LOG" 2>&1 </dev/null &
  server_pid=$!
  for _ in {1..600}; do
    ORIGIN=$(sed -n 's|.* is at \(http://[^/]*\)/.*|\1|p' "$SERVER_LOG")
    [[ -z $ORIGIN ]] || return 0
    kill -0 "$server_pid" 2>/dev/null || break
    sleep 0.1
  done
  cat "$SERVER_LOG" >&2
  die "$1 did not start"
}

stop_server() {
  [[ -n $server_pid ]] || return 0
  kill "$server_pid" 2>/dev/null || true
  wait "$server_pid" || true
  server_pid=
}
on_exit stop_server

# fetch PATH [curl's options]. It keeps cookies, and fails on an error status.
fetch() {
  curl --disable --silent --show-error --fail --max-time 60 --noproxy '*' \
    --cookie "$SCRATCH/cookies" --cookie-jar "$SCRATCH/cookies" "${@:2}" "$ORIGIN$1"
}

sign_in() {
  fetch /rbac/api/v1/session --output /dev/null --header 'Content-Type: application/json' \
    --data "{\"username\": \"admin\", \"password\": \"$ADMIN_PASSWORD\"}"
  [[ $(fetch /rbac/api/v1/session) == *'"username":"admin"'* ]] || die "the session did not last"
}

# The path that the console loads its js, wasm or css from.
asset_path() {
  local page pattern="/rbac/assets/[0-9a-f]+/console\\.$1"
  page=$(fetch /rbac/login)
  [[ $page =~ $pattern ]] || die "the sign-in page loads no $1 file"
  echo "${BASH_REMATCH[0]}"
}
