"""Runs the built command, as a user does.

KOOPMC_BUILD names another build folder, and KOOPMC_LAUNCHER an emulator for its processor.
"""

import io
import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("KOOPMC_BUILD", ROOT / "build")).resolve()
LAUNCHER = os.environ.get("KOOPMC_LAUNCHER", "").split()
DATA = ROOT / "tests/data"
ROBUSTNESS = ROOT / "configs/robustness.yaml"
STATE = ["q0", "q1", "q2", "q3", "wx", "wy", "wz"]
FAULTS = DATA / "faults"
FLYING = ["pakmpc", "nonadaptive", "dcm", "edmd", "kmae", "inmpc", "pd", "offset-free"]
FLYING += ["pid", "dob", "tolerant", "koopman"]
TORQUE = ["tx", "ty", "tz"]
HEADLINE = ["attitude_error", "rate_error", "control_effort", "settling_time"]
SANITIZED = "KOOPMC_SANITIZE:BOOL=ON" in (BUILD / "CMakeCache.txt").read_text()

# Instrumented kernels are a hundred times slower, and these tests reach no code that others miss.
heavy = pytest.mark.skipif(SANITIZED, reason="too many steps for a sanitized build")
needs_mpi = pytest.mark.skipif(
    not shutil.which("mpirun")
    or "KOOPMC_WITH_MPI" not in (BUILD / "compile_commands.json").read_text(),
    reason="built without MPI",
)

sys.path.insert(0, str(BUILD / "share/koopmc/python"))


def shipped(name):
    """Of a mission, its brief form."""
    brief = ROOT / f"configs/brief/{name}.yaml"
    return brief if brief.exists() else ROOT / f"configs/{name}.yaml"


def command(*arguments, program="koopmc"):
    if LAUNCHER and not (BUILD / "bin" / program).exists():
        pytest.skip(f"a cross build has no {program}")
    return [*LAUNCHER, str(BUILD / "bin" / program), *map(str, arguments)]


def koopmc(*arguments, status=0, program="koopmc", launcher=(), env=None, **options):
    done = subprocess.run(
        [*launcher, *command(*arguments, program=program)],
        capture_output=True,
        text=True,
        env=os.environ | (env or {}),
        timeout=3600 if LAUNCHER else 600,  # qemu is far slower
        **options,
    )
    assert done.returncode in (status if isinstance(status, tuple) else (status,)), done.stderr
    return done


def write(config, name="campaign.yaml"):
    if isinstance(config, Path):
        return config
    Path(name).write_text(config if isinstance(config, str) else json.dumps(config))
    return name


def run(config, *options, output="results.db", backend="cpu", **how):
    koopmc("run", write(config), "-o", output, "--overwrite", "--backend", backend, *options, **how)
    return output


def frame(done):
    from koopmc._results_file import _EXACT

    return pd.read_csv(io.StringIO(done.stdout), **_EXACT)


def export(results):
    return frame(koopmc("export", results))


def exported(results):
    return koopmc("export", results).stdout


def replay(results, index=0, *options, exact=True, **how):
    done = koopmc("replay", results, "--run", index, *options, **how)
    assert not exact or "not bit for bit" not in done.stderr
    return frame(done)


def attitudes(steps, names=("q1", "q2", "q3", "q0")):
    return Rotation.from_quat(steps[list(names)].to_numpy(copy=True))


def findings(*arguments, **how):
    return json.loads(koopmc(*arguments, "--json", status=(0, 1), **how).stdout)


def sets(**overrides):
    """--set options; a double underscore stands for a dot."""
    return [f"--set={key.replace('__', '.')}={value}" for key, value in overrides.items()]


def refused(config, *options):
    """The message of a run that must exit 2 and write nothing."""
    message = koopmc("run", write(config), "-o", "never.db", *options, status=2).stderr
    assert not Path("never.db").exists()
    return message


def warned(config, *options, **how):
    """The warnings about a configuration, by their keys."""
    lines = koopmc("run", write(config), "--dry-run", "-q", *options, **how).stderr.splitlines()
    found = {}
    for line in lines:
        _, _, key, message = line.split(": ", 3)
        found[key] = found.get(key, "") + message
    return found


def query(path, sql):
    with closing(sqlite3.connect(path, timeout=30, isolation_level=None)) as database:
        return database.execute(sql).fetchall()


def megabytes(*arguments):
    """The command's peak memory. A small Python starts it, since a child inherits the peak."""
    script = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    return int(koopmc(*arguments, launcher=[sys.executable, "-c", script]).stdout) / 1024
