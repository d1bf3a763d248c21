"""Builds flight code for the tests."""

import subprocess
from pathlib import Path

from helpers import ROOT

PD = """
for (int i = 0; i < 3; ++i)
  out->torque[i] = -200 * (in->q[0] < 0 ? -1 : 1) * in->q[i + 1] - 550 * in->w[i];
"""
SHORT = {
    "runs": 19,
    "simulation": {"duration": 20},
    "initial": {"attitude": "uniform", "rate": {"uniform": [-0.02, 0.02]}},
}


def library(step=PD, init="", top="", name="law", options=(), language="c"):
    """From the bodies of its two functions."""
    headers = "koopmc/flight_code.h math.h stdio.h stdlib.h string.h unistd.h fenv.h"
    Path(f"{name}.{language}").write_text(
        "".join(f"#include <{header}>\n" for header in headers.split())
        + f"{top}\nvoid koopmc_init(const koopmc_setup* setup) {{ {init} }}\n"
        + f"void koopmc_step(const koopmc_input* in, koopmc_output* out) {{ {step} }}\n"
    )
    compiler = "cc" if language == "c" else "c++"
    words = [f"-I{ROOT}/include", f"{name}.{language}", "-o", f"lib{name}.so", *options, "-lm"]
    subprocess.run([compiler, "-O1", "-D_GNU_SOURCE", "-shared", "-fPIC", *words], check=True)
    return f"lib{name}.so"


def code(path="liblaw.so", **keys):
    return {"type": "flight-code", "name": "code", "library": path} | keys
