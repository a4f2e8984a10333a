#!/usr/bin/env bash
# Checks the format and lints all source.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/install-packages.sh build lint
git ls-files -z '*.cpp' '*.h' | xargs -0 clang-format --dry-run --Werror
git ls-files -z '*.sh' .ci/run | xargs -0 shellcheck
git ls-files -z '*.py' ':!tests' | xargs -0 mypy --strict

# clang-tidy spends most of its time in library headers, so it gets each folder's sources as one unit.
cmake -S . -B build-lint -G Ninja --log-level=WARNING 
sed -n 's/^ *"file": "\(.*\)",\?$/\1/p' build-lint/compile_commands.json | sort -ru |
  xargs -d '\n' -n 1 -P "$(nproc)" clang-tidy -p build-lint --quiet --config-file=.clang-tidy
