#!/usr/bin/env bash
# Builds the committed tree with every dependency at the lowest version that pyproject.toml allows, and runs the tests.
# Arguments go to pytest. It needs the lowest Python too, or those versions may have no wheels.
set -euo pipefail
root=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git clone --quiet "$root" "$work/clone"
cd "$work/clone"
python3 -m venv "$work/venv"
source "$work/venv/bin/activate"

lowest() {
    python - "$1" << 'END'
import re, sys, tomllib

with open("pyproject.toml", "rb") as file:
    data = tomllib.load(file)
groups = {
    "build": data["build-system"]["requires"],
    "run": data["project"]["dependencies"] + data["project"]["optional-dependencies"]["test"],
}
print(*(re.sub(r">=([^,]*).*", r"==\1", line) for line in groups[sys.argv[1]]), sep="\n")
END
}

lowest build > "$work/build.txt"
lowest run > "$work/run.txt"
pip install --quiet --requirement "$work/build.txt" --requirement "$work/run.txt"
pip install --quiet --no-build-isolation --no-deps --editable .
pip check
grep --no-filename == "$work/build.txt" "$work/run.txt" | xargs
pytest -n 2 "$@"
