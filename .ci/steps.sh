# What the scripts in this folder share. They read it from the root of the project.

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

export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$PWD/target}"
oldest_rust=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)

# use_rust VERSION [PART...]: goes on with that Rust from conda-forge, and with a build folder of its own.
# A part is `src`, or `std-` and a target.
use_rust() {
  version=$1
  shift
  export CARGO_TARGET_DIR="$CARGO_TARGET_DIR/rust-$version"
  toolchain=$CARGO_TARGET_DIR/toolchain
  action=$([ -d "$toolchain" ] && echo install || echo create)
  micromamba "$action" --quiet --yes --prefix "$toolchain" --channel conda-forge "rust=$version" \
    $(for part; do echo "rust-$part=$version"; done)
  export PATH="$toolchain/bin:$PATH"
}
