#!/usr/bin/env bash
# Installs the Debian packages of the named groups in packages.txt that are still missing.
set -euo pipefail

missing=()
for group in "$@"; do
  read -ra packages <<<"$(sed -n "s/^$group: //p" "$(dirname "$0")/packages.txt" | tr '\n' ' ')"
  if ((${#packages[@]} == 0)); then
    echo "packages.txt has no group called $group" >&2
    exit 2
  fi
  for package in "${packages[@]}"; do
    dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed || missing+=("$package")
  done
done
((${#missing[@]} > 0)) || exit 0

if ! command -v apt-get >/dev/null; then
  echo "This is no Debian system. Install the like of these, then build with CMake: ${missing[*]}" >&2
  exit 1
fi
as_root=(env DEBIAN_FRONTEND=noninteractive)
((EUID == 0)) || as_root=(sudo "${as_root[@]}")
echo "Installing: ${missing[*]}"
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
