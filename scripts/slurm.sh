#!/usr/bin/env bash
# Runs the scripts of examples/slurm, and shards and ranks under srun, on a Slurm cluster of this one
# machine, which it starts and stops. It needs root, and a build with MPI in build/.
source "$(dirname "$0")/common.sh"

scripts/install-dependencies.sh mpi slurm
root=$PWD
work=$(mktemp -d)
chmod 755 "$work"
export PATH=$root/build/bin:$PATH SLURM_CONF=$work/slurm.conf
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
daemons=()
finish() {
  (($? == 0)) || tail -n 20 "$work"/*.log "$work"/*.out
  kill "${daemons[@]}" && wait
  rm -rf "$work"
}
trap finish EXIT
cd "$work"

# The node claims the eight processors that the array's tasks ask for.
cat >slurm.conf <<END
ClusterName=koopmc
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=${KOOPMC_SLURM_PORT:=16817}
SlurmdPort=$((KOOPMC_SLURM_PORT + 1))
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
MailProg=/bin/true
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=8
PartitionName=all Nodes=ALL Default=YES
END
echo CgroupPlugin=cgroup/v1 >cgroup.conf  # unused here; version 2 would look for systemd
mungekey --keyfile munge.key
munged --foreground --force --key-file "$work/munge.key" --socket "$work/munge.socket" \
  --pid-file "$work/munged.pid" --seed-file "$work/munged.seed" >munged.log 2>&1 &
daemons+=($!)
sleep 1
for daemon in slurmctld slurmd; do
  "$daemon" -D >"$daemon.log" 2>&1 &
  daemons+=($!)
done
timeout 60 sh -c 'until sinfo --noheader --states=idle --format=%t | grep -qx idle; do sleep 1; done'

sed 's/duration: 200/duration: 5/; s/^runs: .*/runs: 96/' "$root/configs/robustness.yaml" >campaign.yaml
koopmc run campaign.yaml -o alone.db --quiet >/dev/null
# Usage: check WHAT RESULTS
check() {
  cmp <(koopmc export alone.db) <(koopmc export "$2")
  echo "$1: as one process"
}

job=$(sbatch --parsable "$root/examples/slurm/array.sbatch" campaign.yaml)
timeout 600 sbatch --quiet --wait --dependency="afterany:$job" --wrap 'koopmc merge shard-*.db -o results.db'
check array.sbatch results.db

timeout 300 sbatch --quiet --wait --nodes=1 --ntasks-per-node=2 "$root/examples/slurm/mpi.sbatch" campaign.yaml ranks.db
check mpi.sbatch ranks.db

for interface in pmix pmi2; do
  timeout 300 srun --mpi=$interface --ntasks=2 sh -c \
    'koopmc run campaign.yaml --quiet --overwrite --shard $SLURM_PROCID/2 -o task-$SLURM_PROCID.db' >/dev/null
  koopmc merge task-?.db -o tasks.db --overwrite >/dev/null
  check "A shard for each task of srun --mpi=$interface" tasks.db
done

timeout 300 srun --mpi=pmix --ntasks=2 koopmc run campaign.yaml --quiet -o together.db >/dev/null
check "The tasks of srun as ranks" together.db
sinfo --version
