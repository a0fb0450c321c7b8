# What .ci/run and .ci/long-checks share.

step() {
  printf '\n== %s\n' "$*"
  began=$(date +%s)
  "$@"
  printf '== took %s s\n' $(($(date +%s) - began))
}

# Each argument is a program or a file, a colon, and the Debian package that has it.
install_tools() {
  missing=
  for pair; do
    [ -f "${pair%:*}" ] || command -v "${pair%:*}" > /dev/null || missing="$missing ${pair#*:}"
  done
  if [ -n "$missing" ]; then
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update -qq
    $as_root apt-get install -qq --no-install-recommends $missing
  fi
}
