"""What the build makes of cards, toolkits and compilers that this machine does not have."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from helpers import ROOT, heavy

pytestmark = heavy

# An nvcc that knows these architectures, and refuses every host compiler.
NVCC = """#!/bin/sh
case "$1" in
  --version) echo "Cuda compilation tools, release {version}, V{version}.0" ;;
  --list-gpu-code) printf 'sm_%s\\n' 50 61 70 75 80 86 89 90 ;;
  *) echo "host_config.h:132:2: error: #error -- unsupported GNU version! gcc 13" >&2; exit 1 ;;
esac
"""
PROJECT = """
cmake_minimum_required(VERSION 3.22)
project(Probe NONE)
include({root}/cmake/KoopMCPrograms.cmake)
include({root}/cmake/ThisMachine.cmake)
include({root}/cmake/Cuda.cmake)
message(STATUS "with=${{KOOPMC_WITH_CUDA}} for=[${{buildable}}] ${{KOOPMC_CUDA_ABSENCE}}")
"""


def configured(*options, cards="", version="12.0"):
    """CMake's output, on one line."""
    tools = Path("tools").resolve()
    tools.mkdir()
    smi = f"#!/bin/sh\nprintf '{cards}'\nexit {0 if cards else 9}\n"
    for name, text in {"nvcc": NVCC.format(version=version), "nvidia-smi": smi}.items():
        (tools / name).write_text(text)
        (tools / name).chmod(0o755)
    Path("CMakeLists.txt").write_text(PROJECT.format(root=ROOT))
    done = subprocess.run(
        [shutil.which("cmake"), "-GNinja", "-Bbuild", "-DKOOPMC_CUDA=ON", *options],
        env={"PATH": f"{tools}:{os.environ['PATH']}", "CUDACXX": str(tools / "nvcc")},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    return " ".join(done.stdout.split())


@pytest.mark.parametrize(
    ("options", "cards", "expected"),
    [
        ([], "", ["for=[75]"]),
        ([], r"8.6\n8.6\n", ["for=[86]"]),
        ([], r"6.1\n", ["with=OFF for=[]", "sm_61 is too old"]),
        ([], r"6.1\n8.0\n", ["for=[80]", "sm_61 is left out"]),
        ([], r"12.0\n", ["for=[90]", "does not know sm_120"]),
        (["-DCMAKE_CUDA_ARCHITECTURES=75-real;90-real;100-real;120"], "", ["for=[75-real;90]"]),
        (["-DCMAKE_CUDA_ARCHITECTURES=all-major"], "", ["for=[70;80;90]"]),
        (["-DKOOPMC_THIS_MACHINE=ON"], "", ["with=OFF for=[]", "no NVIDIA card"]),
        (["-DKOOPMC_THIS_MACHINE=ON"], r"8.9\n", ["for=[89]"]),
    ],
)
def test_the_build_takes_the_architectures_that_it_can(options, cards, expected):
    output = configured(*options, cards=cards)
    assert [text for text in expected if text not in output] == []


def test_a_compiler_that_nvcc_refuses_costs_only_the_gpu():
    output = configured(cards=r"8.6\n")
    assert "with=OFF" in output and "unsupported GNU version" in output and "Warning" in output


def test_an_old_toolkit_beside_a_card_is_a_warning():
    output = configured(cards=r"8.6\n", version="11.5")
    assert "with=OFF" in output and "version 12 or later" in output and "Warning" in output
