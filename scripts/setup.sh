# shellcheck shell=bash
# Sourced by the other scripts: moves to the repository's root, and prepares their tools.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
target=${CARGO_TARGET_DIR:-$PWD/target}

# build debug|release: builds the server and the test tools, and puts them first on PATH.
# With NO_BUILD set, takes the ones that are there.
build() {
    [[ -n ${NO_BUILD:-} ]] || cargo build --quiet --workspace --bins --profile "${1/debug/dev}"
    export PATH=$target/$1:$PATH FLOTILLA_BIN=$target/$1/flotilla
}

# python_env NAME: prints the bin folder of an environment that has the packages of
# cluster-tests/requirements/NAME.txt.
python_env() {
    local wanted=cluster-tests/requirements/$1.txt home=$target/python/$1
    if ! cmp --silent "$wanted" "$home/installed.txt"; then
        python3 -m venv --clear "$home" &&
            "$home/bin/pip" install --quiet --disable-pip-version-check -r "$wanted" >&2 &&
            cp "$wanted" "$home/installed.txt" || return
    fi
    echo "$home/bin"
}

# node_env FOLDER: prints the bin folder of the packages that FOLDER's lock file names.
node_env() {
    local wanted=$1/package-lock.json home=$1/node_modules
    if ! cmp --silent "$wanted" "$home/installed.json"; then
        npm ci --prefix "$1" --silent --ignore-scripts --no-audit --no-fund >&2 &&
            cp "$wanted" "$home/installed.json" || return
    fi
    echo "$home/.bin"
}
