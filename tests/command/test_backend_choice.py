"""Which back end and which cards a campaign gets, on emulated GPUs."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest
from helpers import ROBUSTNESS, command, exported, findings, koopmc, needs_mpi, run, sets, write

EMULATED = {"program": "koopmc-emulated"}
TINY = "{runs: 4, simulation: {duration: 0.5}, initial: {attitude: uniform}}"
# The emulator's clock makes its GPU a billion times faster or slower than it is.
FAST, SLOW = {"KOOPMC_EMULATOR_CLOCK": "1e-9"}, {"KOOPMC_EMULATOR_CLOCK": "1e9"}
NO_GPU = {"KOOPMC_EMULATOR_DEVICES": "0"}
LARGE = ["run", ROBUSTNESS, "--runs=1e9", *sets(controllers="pd", simulation__duration=1)]


def campaign(path):
    return findings("summary", path)["campaign"]


def on_ranks(environments, *arguments):
    """mpirun's words for one rank in each environment."""
    words = ["mpirun", "--oversubscribe", "--host", f"localhost:{len(environments)}"]
    for env in environments:
        settings = [f"{name}={value}" for name, value in env.items()]
        words += ["-n", "1", "env", *settings, *command(*arguments, **EMULATED), ":"]
    return words[:-1]


def announcement(words, env=None):
    """What a campaign says of its back end. It is then stopped."""
    how = {"stderr": subprocess.PIPE, "text": True, "env": os.environ | (env or {})}
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, **how) as process:
        line = next((line for line in process.stderr if "running on" in line), "")
        process.terminate()
        process.stderr.read()
    return line


@pytest.mark.parametrize(("env", "winner", "loser"), [(FAST, "GPU", "CPU"), (SLOW, "CPU", "GPU")])
def test_auto_takes_the_faster_back_end_and_says_why(env, winner, loser):
    line = announcement(command(*LARGE, "-o", "r.db", **EMULATED), env)
    assert f"running on the {winner}: an estimated" in line and f"on the {loser}." in line


def test_the_probe_leaves_a_first_launch_out():
    env = {"KOOPMC_EMULATOR_CLOCK": "1e-6", "KOOPMC_EMULATOR_LOADING": "30"}
    assert "running on the GPU" in announcement(command(*LARGE, "-o", "r.db", **EMULATED), env)


def test_the_probe_flies_a_sweep_as_the_campaign_does():
    gains = ", ".join(str(100 + i) for i in range(300))
    options = sets(controllers=f"{{type: pid, kp: {{grid: [{gains}]}}}}", simulation__duration=9000)
    sweep = command("run", ROBUSTNESS, "--runs=8", *options, "-o", "r.db", **EMULATED)
    env = {"KOOPMC_EMULATOR_LOG": "launches", "KOOPMC_EMULATOR_CLOCK": "1e3"}
    assert "running on the CPU: an estimated" in announcement(sweep, env)
    # Each variant takes a block, however few its runs, and the card holds six.
    assert set(Path("launches").read_text().splitlines()) == {"1 6"}


# The card has 256 MiB and 3,072 threads, so this much for each is 60% of it, and then 110%.
@pytest.mark.parametrize(("local", "winner"), [(52_000, "GPU"), (96_000, "CPU. CUDA failed")])
def test_the_drivers_local_memory_counts_once(local, winner):
    env = FAST | {"KOOPMC_EMULATOR_LOCAL": str(local)}
    line = announcement(command(*LARGE, "-o", "r.db", **EMULATED), env)
    assert f"running on the {winner}" in line
    run(TINY, backend="cuda", env=env, status=0 if winner == "GPU" else 3, **EMULATED)


def test_auto_leaves_the_gpu_closed_for_a_short_campaign():
    done = koopmc("run", write(TINY), "-o", "r.db", env=FAST, **EMULATED)
    assert "less than a second" in done.stderr
    assert campaign("r.db")["backend"] == "cpu"


def test_a_resumed_file_keeps_its_back_end_and_its_layout():
    warps = {"env": {"KOOPMC_GPU_LAYOUT": "warps"}, **EMULATED}
    run(TINY, "--runs=9", backend="cuda", output="whole.db", **warps)
    run(TINY, backend="cuda", output="part.db", **warps)
    shutil.copy("part.db", "first-release.db")
    with closing(sqlite3.connect("first-release.db", isolation_level=None)) as database:
        database.execute("""UPDATE campaign SET value = '""' WHERE key = 'instruction_set'""")
    more = ["run", write(TINY), "--runs=9", "--resume", "-o"]
    refusal = koopmc(*more, "part.db", status=3, env=NO_GPU, **EMULATED).stderr
    assert "part.db was begun on the cuda back end" in refusal
    for path in ("part.db", "first-release.db"):
        assert "on which" in koopmc(*more, path, env=SLOW, **EMULATED).stderr
        assert exported(path) == exported("whole.db")
        assert campaign(path)["instruction_set"] == "warps"


def test_a_file_begun_on_the_cpu_stays_there_beside_a_fast_gpu():
    koopmc(*LARGE, "-o", "r.db", "--runs=2", "--backend=cpu", **EMULATED)
    line = announcement(command(*LARGE, "-o", "r.db", "--resume", **EMULATED), FAST)
    assert "running on the cpu back end" in line


def test_shards_on_nodes_of_mixed_kinds_merge():
    for index, env in enumerate([FAST, NO_GPU]):
        arguments = ["run", write(TINY), f"--shard={index}/2", "-o", f"{index}.db"]
        assert "give every shard --backend cuda" in koopmc(*arguments, env=env, **EMULATED).stderr
    koopmc("merge", "0.db", "1.db", "-o", "merged.db")
    assert exported("merged.db") == exported(run(TINY))


@needs_mpi
def test_ranks_take_the_gpu_only_if_all_have_one():
    arguments = [*LARGE, "-o", "r.db", "--overwrite"]
    assert "running on the GPU" in announcement(on_ranks([FAST, FAST], *arguments))
    assert "CPU. On rank 1: " in announcement(on_ranks([FAST, NO_GPU], *arguments))


@needs_mpi
def test_ranks_take_the_instruction_set_that_all_have():
    if findings("devices")["cpu"]["instruction_set"] not in ("avx2", "avx512"):
        pytest.skip("needs two instruction sets")
    arguments = ["run", write(TINY), "--runs=200", "--backend=cpu", "-o", "ranks.db"]
    subprocess.run(on_ranks([{}, {"KOOPMC_ISA": "sse2"}], *arguments), check=True)
    assert campaign("ranks.db")["instruction_set"] == "sse2"
    assert exported("ranks.db") == exported(run(TINY, "--runs=200", env={"KOOPMC_ISA": "sse2"}))


@needs_mpi
@pytest.mark.parametrize(
    ("second", "cards"),
    [
        ({}, 2),  # both see the same two
        ({"KOOPMC_EMULATOR_FIRST": 2}, 4),  # as with --gpus-per-task=2
        ({"KOOPMC_EMULATOR_FAULT": "busy:1"}, 2),  # it joins the first rank's
    ],
)
def test_ranks_share_out_only_the_cards_that_they_have_in_common(second, cards):
    two = {"KOOPMC_EMULATOR_DEVICES": 2}
    arguments = ["run", write(TINY), "--backend=cuda", "-o", "ranks.db"]
    subprocess.run(on_ranks([two, two | second], *arguments), check=True)
    assert campaign("ranks.db")["workers"] == 2 * cards


@pytest.mark.parametrize(("fault", "cause"), [("busy", "to itself"), ("no-memory", "of memory")])
def test_one_unusable_card_leaves_the_others_at_work(fault, cause):
    env = {"KOOPMC_EMULATOR_DEVICES": "3", "KOOPMC_EMULATOR_FAULT": f"{fault}:0"}
    notes = koopmc("run", write(TINY), "--backend=cuda", "-o", "r.db", env=env, **EMULATED).stderr
    assert "GPU 0 is left out" in notes and cause in notes
    hardware = campaign("r.db")["hardware"]
    assert "GPU 1" in hardware and "GPU 2" in hardware and "GPU 0" not in hardware
    large = command(*LARGE, "-o", "large.db", **EMULATED)
    assert "running on the GPU" in announcement(large, env | FAST)


@pytest.mark.parametrize(
    ("env", "remedy"),
    [
        ({"KOOPMC_EMULATOR_FAULT": "no-driver"}, "Install or update"),
        ({"KOOPMC_EMULATOR_FAULT": "no-image"}, "no code for the card"),
        ({"KOOPMC_EMULATOR_FAULT": "no-memory"}, "out of memory"),
        (NO_GPU, "No NVIDIA GPU"),
    ],
)
def test_without_a_usable_gpu_auto_falls_back_and_cuda_refuses(env, remedy):
    arguments = [*LARGE, "-o", "r.db"]
    assert remedy in koopmc(*arguments, "--backend=cuda", status=3, env=env, **EMULATED).stderr
    assert not Path("r.db").exists()
    line = announcement(command(*arguments, **EMULATED), env)
    assert "running on the CPU" in line and remedy in line


def test_devices_can_be_chosen():
    how = {"backend": "cuda", "env": {"KOOPMC_EMULATOR_DEVICES": "3"}, **EMULATED}
    hardware = campaign(run(TINY, "--devices=0,2", **how))["hardware"]
    assert "GPU 2" in hardware and "GPU 1" not in hardware
    run("{}", "--devices=3", status=2, **how)


# The emulated build has machine code for sm_75 and sm_80.
@pytest.mark.parametrize(("card", "notes"), [("75", 0), ("86", 0), ("90", 1), ("120", 1)])
def test_compiling_ptx_at_start_up_is_announced_once(card, notes):
    env = {"KOOPMC_EMULATOR_CARD": card, "KOOPMC_EMULATOR_DEVICES": "2"}
    done = koopmc("run", write(TINY), "--backend=cuda", "-o", "r.db", env=env, **EMULATED)
    assert done.stderr.count(f"no machine code for sm_{card}") == notes


def test_an_unknown_layout_is_refused():
    how = {"env": {"KOOPMC_GPU_LAYOUT": "blocks"}, "status": 2, **EMULATED}
    assert "threads or warps" in koopmc("run", write(TINY), "--backend=cuda", **how).stderr
