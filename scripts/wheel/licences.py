"""Adds the licences of all that an unpacked wheel bundles, as Debian and NVIDIA state them.

A bundled library whose package is unknown is an error.
"""

import re
import shutil
import subprocess
import sys
from importlib.metadata import distribution
from pathlib import Path

# Compiled in from their headers, so that no file of the wheel names them.
DEBIAN_HEADERS = ["libeigen3-dev", "libxsimd-dev", "libcli11-dev", "nlohmann-json3-dev"]
# Compiled in, or linked statically.
PYTHON_PACKAGES = ["nanobind", "nvidia-cuda-runtime", "nvidia-cuda-cccl"]


def debian(*arguments: str) -> str:
    return subprocess.check_output(["dpkg-query", *arguments], text=True)


def owner(library: Path) -> str:
    """auditwheel puts a hash into the file's name."""
    name = re.sub(r"-[0-9a-f]{8}(?=[.-])", "", library.name, count=1)
    owners = sorted({line.split(":")[0] for line in debian("--search", f"*/{name}").splitlines()})
    if len(owners) != 1:
        sys.exit(f"{name} belongs to {' and '.join(owners)}, so its licence is in doubt.")
    return owners[0]


def main(tree: Path) -> None:
    folder = next(tree.glob("*.dist-info")) / "licenses/bundled"
    folder.mkdir(parents=True, exist_ok=True)
    notes = [
        "KoopMC's wheel bundles these packages unchanged. Each has its licence in this folder.",
        "`apt-get source NAME=VERSION` gets a Debian package's source. The shared libraries lie in",
        "koopmc.libs/, where you may replace them.",
        "",
    ]
    shared = {owner(library) for library in (tree / "koopmc.libs").iterdir()}
    for package in sorted(shared) + DEBIAN_HEADERS:
        text = Path("/usr/share/doc", package, "copyright").read_text()
        (folder / f"{package}.txt").write_text(text)
        for name in set(re.findall(r"/usr/share/common-licenses/([\w.-]*\w)", text)):
            if (whole := Path("/usr/share/common-licenses", name)).exists():
                shutil.copy(whole, folder / f"{name}.txt")
        source = debian("--show", "--showformat=${source:Package}=${source:Version}", package)
        notes.append(f"{package}: Debian's {source}")
    for wheel in map(distribution, PYTHON_PACKAGES):
        files = [one for one in wheel.files or [] if re.search("^licen[sc]e", one.name, re.I)]
        if not files:
            sys.exit(f"{wheel.name} has no licence file.")
        (folder / f"{wheel.name}.txt").write_text("\n\n".join(one.read_text() for one in files))
        notes.append(f"{wheel.name}: PyPI's {wheel.version}")
    (folder / "README.txt").write_text("\n".join(notes) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
