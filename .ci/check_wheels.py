"""Check that the package and its extra `qt` install without a compiler on every platform.

    pip install uv && python .ci/check_wheels.py

Nothing is installed or run. pip takes a dependency's newest release even if it has to be built, so
it is not enough that wheels exist: allowing source releases must not change what is chosen.
"""

import os
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

PYPROJECT = Path(__file__).parents[1] / "pyproject.toml"
PLATFORMS = {
    "Windows": "x86_64-pc-windows-msvc",
    "Intel Mac": "x86_64-apple-darwin",
    "Apple Mac": "aarch64-apple-darwin",
    "Linux": "x86_64-manylinux_2_34",
}
OLDEST_MACOS = "13.0"
REPORTED = ("napari", "numba", "numpy", "pyqt6")


def supported_pythons() -> list[str]:
    classifiers = tomllib.loads(PYPROJECT.read_text(encoding="utf-8"))["project"]["classifiers"]
    return [each.rpartition(" ")[2] for each in classifiers if ":: Python :: 3." in each]


def resolve(platform: str, python: str, *options: str) -> set[str]:
    """The releases chosen, each as ``name==version``."""
    command = [sys.executable, "-m", "uv", "pip", "compile", str(PYPROJECT), "--extra=qt"]
    command += [f"--python-platform={PLATFORMS[platform]}", f"--python-version={python}"]
    command += ["--quiet", "--no-header", "--no-annotate", *options]
    environment = {**os.environ, "MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS}
    output = subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=True)
    return set(output.stdout.split())


def check(platform: str, python: str) -> tuple[bool, str]:
    """Whether pip would take only wheels, and a line that says what it would take."""
    try:
        wheels = resolve(platform, python, "--only-binary=:all:")
        newest = resolve(platform, python)
    except subprocess.CalledProcessError:
        return False, "cannot be resolved to wheels"
    if newest != wheels:
        return False, f"wheels are lacking among {', '.join(sorted(newest - wheels))}"
    reported = sorted(pin for pin in wheels if pin.partition("==")[0] in REPORTED)
    return True, f"{len(wheels)} wheels, with {', '.join(reported)}"


def main() -> int:
    targets = list(product(PLATFORMS, supported_pythons()))
    with ThreadPoolExecutor(4) as pool:
        outcomes = list(pool.map(lambda target: check(*target), targets))
    for (platform, python), (_, line) in zip(targets, outcomes, strict=True):
        print(f"{platform}, Python {python}: {line}")
    return 0 if all(passed for passed, _ in outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
