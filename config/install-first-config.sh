#!/bin/sh
# install-first-config.sh EXAMPLE TARGET: run by `meson install`. Never replaces what is there.
set -eu
target=${DESTDIR:-}$2
if [ -e "$target" ] || [ -L "$target" ]; then
  echo "Keeping $target"
else
  echo "Installing $1 to $target"
  install -D -m 644 "$1" "$target"
fi
