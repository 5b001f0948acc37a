#!/usr/bin/env bash
# Builds the wheel, installs it in a new virtual environment, and runs ruff, mypy and pytest, which
# includes the manual's examples and the notebook. The released package's signatures must stand, and
# its tests must pass with today's wheel; that needs the released commit in the git history.
#
#   scripts/check-python.sh [--from-source]
#
# The wheel has the tests' cargo profile. With --from-source, optimised builds from an sdist and from a
# git URL follow, and each runs the README's example.
set -euo pipefail
released=27d12f8
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
python3 -m venv "$scratch/env"
export PATH=$scratch/env/bin:$PATH PIP_DISABLE_PIP_VERSION_CHECK=1 PYTHONDONTWRITEBYTECODE=1
cd "$checkout/crates/python"
pip install --quiet --no-compile ipykernel matplotlib maturin mypy nbclient pandas-stubs pytest ruff

ruff check --no-cache --config pyproject.toml . ../../scripts
ruff format --no-cache --config pyproject.toml --check . ../../scripts
maturin build --quiet --locked --profile dev --out "$scratch/dist"
pip install --quiet --no-compile "$scratch"/dist/*.whl
mypy --cache-dir "$scratch/cache"
pytest --quiet -p no:cacheprovider

git -C "$checkout" archive --prefix=released/ "$released:crates/python" | tar -x -C "$scratch"
python ../../scripts/compare-signatures.py "$scratch/released/python/polarguard" python/polarguard
(cd "$scratch/released" && pytest --quiet --ignore tests/test_manual.py)
[ "${1:-}" = --from-source ] || exit 0

maturin sdist --out "$scratch/dist"
cd "$scratch"
git clone --quiet "$checkout" clone
for source in dist/*.tar.gz "git+file://$scratch/clone#subdirectory=crates/python"; do
    pip install --quiet --force-reinstall --no-deps --no-cache-dir "$source"
    sed -n '/^```python/,/^```$/{/^```/!p;}' "$checkout/README.md" | python
done
