#!/usr/bin/env bash
# Installs what is missing, builds everything and runs the tests. The argument is a preset; default: release.
set -euo pipefail
cd "$(dirname "$0")/.."
preset=${1:-release}

scripts/install-packages.sh build test
cmake --preset "$preset" --log-level=WARNING
cmake --build --preset "$preset" --parallel "$(nproc)"
ctest --preset "$preset"
