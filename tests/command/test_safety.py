"""Kills, full disks, shards, ranks and foreign files."""

import errno
import os
import random
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest
from helpers import (
    BUILD,
    ROBUSTNESS,
    SANITIZED,
    command,
    exported,
    findings,
    heavy,
    koopmc,
    needs_mpi,
    query,
    sets,
    write,
)

SMALL = [
    ROBUSTNESS,
    "--backend=cpu",
    *sets(simulation__duration=0.5, controllers="[pd, {horizon: 2}]"),
]
SLOW = [
    ROBUSTNESS,
    "--backend=cpu",
    *sets(simulation__duration=2 if SANITIZED else 20, controllers="[pd, {horizon: 4}]"),
]
ENDLESS = "--runs=1e9"
READERS = [
    ["export"],
    ["summary"],
    ["compare"],
    ["replay", "--run=0"],
    ["merge", "-o", "merged.db", "--overwrite"],
]


def start(*arguments, launcher=(), env=None):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return subprocess.Popen(
        [*launcher, *command("run", *arguments)], env=os.environ | (env or {}), **quiet
    )


def wait_for_runs(path, process):
    while not (
        Path(path).exists()
        and query(path, "SELECT 1 FROM sqlite_master")
        and query(path, "SELECT 1 FROM inputs LIMIT 1")
    ):
        assert process.poll() is None
        time.sleep(0.05)


def assert_same_as_uninterrupted(path, *arguments):
    koopmc("run", *arguments, "-o", "whole.db")
    assert exported(path) == exported("whole.db")
    assert query(path, "SELECT * FROM bands") == query("whole.db", "SELECT * FROM bands")


def runs_lasting(seconds):
    """About how many runs this machine does in that time."""
    koopmc("run", *SLOW, "--runs=512", "--threads=1", "-o", "pace.db")
    return f"--runs={int(512 * seconds / findings('summary', 'pace.db')['campaign']['seconds'])}"


@heavy
def test_twenty_kills_lose_nothing():
    arguments = [*SLOW, runs_lasting(8), "--threads=1"]
    moments = random.Random(1)
    killed = 0
    for attempt in range(20):
        with start(*arguments, "-o", "killed.db", "--resume") as process:
            time.sleep(moments.uniform(0, 0.9 if attempt > 3 else 0.03))
            process.kill()
        killed += process.returncode == -signal.SIGKILL
        done = koopmc("export", "killed.db", status=(0, 2))
        assert done.returncode == 0 or "no campaign yet" in done.stderr or "no such" in done.stderr
        assert done.stdout.count(",pd,") == done.stdout.count(",pakmpc,")
    assert killed >= 10
    koopmc("run", *arguments, "-o", "killed.db", "--resume")
    assert_same_as_uninterrupted("killed.db", *arguments[:-1])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_running_campaign_can_be_read_but_not_written_and_stops_cleanly(number):
    with start(*SLOW, ENDLESS, "--threads=1", "-o", "live.db") as process:
        try:
            wait_for_runs("live.db", process)
            assert "incomplete" in koopmc("replay", "live.db", "--run=0").stderr
            assert not findings("summary", "live.db")["complete"]
            for flag in ("--resume", "--overwrite"):
                assert (
                    "another koopmc"
                    in koopmc("run", *SLOW, ENDLESS, "-o", "live.db", flag, status=2).stderr
                )
        finally:
            process.send_signal(number)
    assert process.returncode == 130
    for reader in READERS:
        done = koopmc(*reader, "live.db")
        assert "incomplete" in done.stdout + done.stderr


def test_a_full_disk_leaves_a_file_that_resumes():
    arguments = [*SMALL, "--runs=3000"]
    koopmc("run", *SMALL, "--runs=50", "-o", "full.db")
    room = Path("full.db").stat().st_size + 100_000

    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    assert (
        "--resume"
        in koopmc("run", *arguments, "-o", "full.db", "--resume", status=3, preexec_fn=fill).stderr
    )
    assert "incomplete" in koopmc("export", "full.db").stderr
    koopmc("run", *arguments, "-o", "full.db", "--resume")
    assert_same_as_uninterrupted("full.db", *arguments)


def test_resume_starts_from_a_stub_extends_and_names_a_change():
    Path("a.db").touch()
    koopmc("run", *SMALL, "--runs=5", "-o", "a.db", "--resume")
    koopmc("run", *SMALL, "--runs=30", "-o", "a.db", "--resume")
    before = Path("a.db").read_bytes()
    for change, named in [
        ("--set=controllers.1.horizon=3", "controllers.1.horizon is 2"),
        ("--precision=f32", "--precision"),
        ("--runs=9", "only grow"),
    ]:
        assert (
            named
            in koopmc("run", *SMALL, "--runs=30", "-o", "a.db", "--resume", change, status=2).stderr
        )
    assert "--overwrite" in koopmc("run", *SMALL, "-o", "a.db", status=2).stderr
    assert Path("a.db").read_bytes() == before
    assert_same_as_uninterrupted("a.db", *SMALL, "--runs=30")


def test_the_configuration_is_never_overwritten():
    koopmc("run", write("runs: 1"), "-o", "campaign.yaml", "--overwrite", status=2)
    assert Path("campaign.yaml").read_text() == "runs: 1"


def test_shards_merge_into_the_whole_campaign():
    arguments = [*SMALL, "--runs=50"]
    for shard in ("0/3", "1/3", "2/3", "1/6"):
        koopmc("run", *arguments, f"--shard={shard}", "-o", shard.replace("/", "of"))
    koopmc("merge", "1of6", "2of3", "0of3", "1of3", "0of3", "-o", "all.db")
    assert_same_as_uninterrupted("all.db", *arguments)
    message = koopmc("merge", "0of3", "2of3", "-o", "part.db").stderr
    assert "missing runs: 1, 4, 7" in message and "shard 1/3" in message
    koopmc("run", *arguments, "-o", "part.db", "--resume")
    assert exported("part.db") == exported("whole.db")
    koopmc("run", *arguments, "--shard=1/3", "--seed=5", "-o", "other.db")
    assert "seed is 1" in koopmc("merge", "0of3", "other.db", "-o", "never.db", status=2).stderr
    assert not Path("never.db").exists()


@needs_mpi
def test_ranks_write_one_file_and_survive_the_death_of_one():
    mpirun = ["mpirun", "--oversubscribe", "--host", "localhost:3", "-n", "3"]
    arguments = [*SLOW, runs_lasting(5)]
    with start(*arguments, "-o", "ranks.db", launcher=mpirun) as process:
        wait_for_runs("ranks.db", process)
        ranks = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
        assert len(ranks) == 3
        subprocess.run(["sh", "-c", f"kill -KILL {int(ranks[2])}"], check=True)
    assert process.returncode != 0
    assert "incomplete" in koopmc("export", "ranks.db").stderr
    koopmc("run", *arguments, "-o", "ranks.db", "--resume", launcher=mpirun)
    assert_same_as_uninterrupted("ranks.db", *arguments)


@pytest.mark.parametrize("reader", READERS, ids=lambda reader: reader[0])
def test_damaged_foreign_and_newer_files_are_named(reader):
    koopmc("run", *SMALL, "--runs=100", "-o", "good.db")
    good = Path("good.db").read_bytes()
    Path("cut.db").write_bytes(good[: len(good) // 2])
    Path("text.db").write_text("run,controller\n" * 100)
    query("foreign.db", "CREATE TABLE other (x)")
    Path("newer.db").write_bytes(good)
    query("newer.db", "PRAGMA user_version = 2")
    for name, message in [
        ("cut", "damaged"),
        ("text", "not a KoopMC"),
        ("foreign", "not a KoopMC"),
        ("newer", "Upgrade"),
        ("absent", "no such"),
    ]:
        assert message in koopmc(*reader, f"{name}.db", status=2).stderr


@heavy
def test_memory_does_not_grow_with_the_runs():
    def peak_kilobytes(runs):
        arguments = command(
            "run",
            ROBUSTNESS,
            "--backend=cpu",
            "--threads=2",
            f"--runs={runs}",
            "--overwrite",
            *sets(simulation__duration=5, controllers="pd"),
        )
        return int(
            subprocess.run(
                ["time", "-f%M", *arguments], capture_output=True, check=True
            ).stderr.split()[-1]
        )

    few, many = peak_kilobytes(100_000), peak_kilobytes(1_000_000)
    assert many < min(1.2 * few, 100_000)


@heavy
def test_the_writer_writes_less_than_five_times_the_file():
    arguments = command(
        "run",
        ROBUSTNESS,
        "--runs=3000",
        "--threads=1",
        "--set=controllers=[pd, {horizon: 3}]",
        "-q",
    )
    # A shell's counts include those of the children that it has waited for.
    script = '"$@" >/dev/null && cat /proc/$$/io'
    counts = subprocess.check_output(["sh", "-c", script, "sh", *arguments], text=True)
    written = int(counts.split("wchar:")[1].split()[0])
    assert 1 <= written / Path("robustness.db").stat().st_size < 5
    assert query("robustness.db", "PRAGMA freelist_count") == [(0,)]


@pytest.mark.skipif(SANITIZED, reason="the sanitizer must be the first library")
@pytest.mark.parametrize("error", [errno.ENOSYS, errno.ENOLCK])
def test_without_locks_a_marker_keeps_others_off_and_a_kill_loses_nothing(error):
    env = {"LD_PRELOAD": str(BUILD / "bin/libno-locks.so"), "NO_LOCKS_ERROR": str(error)}
    assert "has no locks" in koopmc("run", *SMALL, "--runs=9", "-o", "a.db", env=env).stderr
    assert not Path("a.db-lock").exists()
    with start(*SMALL, ENDLESS, "--threads=1", "-o", "a.db", "--resume", env=env) as process:
        size = Path("a.db").stat().st_size
        while Path("a.db").stat().st_size < size + 100_000:
            assert process.poll() is None
            time.sleep(0.02)
        others = [["run", *SMALL, "--overwrite", "-o"], ["summary"]]
        messages = [koopmc(*other, "a.db", env=env, status=(0, 2)).stderr for other in others]
        process.kill()
    assert all("another koopmc" in message and "a.db-lock" in message for message in messages)
    assert koopmc("export", "a.db", env=env).stdout.count(",pd,") >= 9
    assert query("a.db", "PRAGMA integrity_check") == [("ok",)]
    Path("a.db-lock").write_text("another-node 1\n")
    assert "remove" in koopmc("summary", "a.db", status=2).stderr


def test_no_command_needs_the_temporary_folder():
    """Any file that is opened in it would change its time."""
    Path("temporary").mkdir()
    os.utime("temporary", (0, 0))
    env = dict.fromkeys(["TMPDIR", "SQLITE_TMPDIR"], os.path.abspath("temporary"))
    runs = 100 if SANITIZED else 300_000  # more than SQLite sorts in memory
    koopmc(
        "run",
        ROBUSTNESS,
        f"--runs={runs}",
        *sets(simulation__duration=0.1, controllers="pd"),
        env=env,
    )
    koopmc("merge", "robustness.db", "-o", "merged.db", env=env)
    assert os.stat("temporary").st_mtime == 0


def test_a_latin_hypercube_is_not_extended():
    arguments = ["run", *SMALL, "--set=sampling=lhs", "-o", "a.db", "--resume"]
    koopmc(*arguments, "--runs=5")
    assert "cannot be extended" in koopmc(*arguments, "--runs=6", status=2).stderr
    koopmc(*arguments, "--runs=5")


@pytest.mark.parametrize("kind", [{"PMIX_RANK": "1"}, {"PMI_RANK": "1", "PMI_SIZE": "2"}])
def test_tasks_of_srun_that_take_a_shard_each_are_no_ranks(kind):
    env = kind | {"SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "1"}
    koopmc("run", *SMALL, "--runs=6", "--shard=1/2", "-o", "a.db", env=env)
    assert query("a.db", "SELECT run FROM inputs") == [(1,), (3,), (5,)]
