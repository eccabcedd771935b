#!/usr/bin/env bash
# Tries the scripts of jobs/generic under a real, private, one-node Slurm on 127.0.0.1, which it
# starts and stops. Run it as root after `make build`; it takes about three minutes. On Debian it needs
#   apt-get install --no-install-recommends slurmctld slurmd slurm-client munge hdf5-tools
set -euo pipefail
cd "$(dirname "$0")/.."

fail() {
    echo "error: $1" >&2
    exit 1
}
scaling=$(PATH=.venv/bin:$PATH command -v fhd-scaling) || scaling=fhd-scaling
for tool in munged mungekey slurmctld slurmd sbatch h5diff "$scaling"; do
    command -v "$tool" > /dev/null || fail "$tool is missing. The top of $0 says what to install"
done
(($(id -u) == 0)) || fail "slurmd must run as root. Use sudo"
host=$(hostname -s)
# Slurm's daemons listen on the address of the host's name.
[[ $(getent ahostsv4 "$(hostname)") == 127.* ]] ||
    fail "$(hostname) is not a loopback address here, so the daemons would face the network. Try another machine"

home=$(mktemp -d)
daemons=()
port=${PORT:-26817}
unset "${!SLURM_@}" "${!SBATCH_@}"
export SLURM_CONF=$home/slurm.conf RUNS=$home/runs FHD_MPI=${FHD_MPI:-$PWD/target/release/fhd-mpi}
log=$home/job.log
small=(--set 'grid.cells=[24,20,18]' --set 'output.snapshots.steps=1e9' --set output.spectra.steps=1000)
endless=(--set time.steps=1e9)

start_slurm() {
    cat > "$SLURM_CONF" <<- END
		ClusterName=trial
		SlurmctldHost=$host(127.0.0.1)
		SlurmctldPort=$port
		SlurmdPort=$((port + 1))
		CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
		AuthInfo=socket=$home/munge.socket,cred_expire=10
		SlurmUser=root
		StateSaveLocation=$home/state
		SlurmdSpoolDir=$home/spool
		SlurmctldPidFile=$home/slurmctld.pid
		SlurmdPidFile=$home/slurmd.pid
		ProctrackType=proctrack/linuxproc
		TaskPlugin=task/none
		MpiDefault=pmix
		SelectType=select/cons_tres
		SchedulerParameters=sched_interval=1,batch_sched_delay=0
		SlurmdParameters=config_overrides
		NodeName=$host NodeAddr=127.0.0.1 CPUs=3 RealMemory=4096
		PreemptType=preempt/partition_prio
		PreemptMode=REQUEUE
		PartitionName=trial Nodes=ALL Default=YES
		PartitionName=gentle Nodes=ALL GraceTime=5
		PartitionName=urgent Nodes=ALL PriorityTier=2
	END
    chmod 711 "$home"
    mkdir "$home/state" "$home/spool"
    mungekey --create --keyfile="$home/munge.key"
    munged --foreground --socket="$home/munge.socket" --key-file="$home/munge.key" \
        --pid-file="$home/munged.pid" --seed-file="$home/munge.seed" &> "$home/munged.log" &
    daemons+=($!)
    await "munged" test -S "$home/munge.socket"
    slurmctld -D &> "$home/slurmctld.log" &
    daemons+=($!)
    slurmd -D -N "$host" &> "$home/slurmd.log" &
    daemons+=($!)
    await "an idle node" prints idle sinfo --noheader --format=%T
}

stop_slurm() {
    local status=$?
    if scancel --user=root 2> /dev/null; then (await "an empty queue" prints '' squeue --noheader) || true; fi
    kill "${daemons[@]}" 2> /dev/null || true
    wait
    if ((status == 0)); then rm -r "$home"; else echo "The logs are in $home" >&2; fi
}

prints() { [[ $("${@:2}" 2> /dev/null) == "$1" ]]; }
await() {
    local deadline=$((SECONDS + 300))
    until "${@:2}"; do
        ((SECONDS < deadline)) || fail "waited in vain for $1"
        sleep 0.3
    done
}
said() { (($(grep -c "$2" "$log") >= $1)); }
goes_on() { tac "$log" | sed '/^resuming/q' | grep -c '% *step ' > /dev/null; }
field() { squeue --noheader --states=all --jobs="$job" --Format="$1" | tr -d ' '; }
expect_end() {
    await "the job to be $1" prints "$1" field State
    prints "$2" field RestartCnt || fail "the job was requeued $(field RestartCnt) times, not $2"
}

# Usage: submit SCRIPT RANKS [ARGUMENT]...
submit() {
    : > "$log"
    job=$(sbatch --parsable --nodes=1 --ntasks="$2" --ntasks-per-node="$2" --output="$log" \
        "jobs/generic/$1.sbatch" "${@:3}")
}

trap stop_slurm EXIT
start_slurm

echo "1. Slurm's warning of the time limit: checkpoint, requeue, resume"
submit case1 2 "${small[@]}" "${endless[@]}"
await "the first steps" said 1 ' step '
scontrol update JobId="$job" TimeLimit=5
await "the requeue" prints PENDING field State
scontrol update JobId="$job" TimeLimit=120
said 1 'stopped early by a signal' || fail "no signal stopped the run"
await "the resume" said 1 '^resuming'

echo "2. A STOP file: checkpoint, no requeue"
touch "$RUNS/case1/STOP"
expect_end FAILED 1
said 1 'stopped early by the STOP file' || fail "the STOP file did not stop the run"

echo "3. The run's own wall-time limit, on three ranks: checkpoint, requeue, resume"
submit case1 3 "${small[@]}" "${endless[@]}" --set time.wall_minutes=0.1
await "the second resume" said 2 '^resuming'
said 1 'stopped early by the wall-time limit' || fail "the limit did not stop the run"

echo "4. scancel: no requeue"
scancel "$job"
expect_end CANCELLED 1
! said 2 'requeueing' || fail "the script tried to requeue a cancelled job"

echo "5. Preemption, with and without a grace time: requeue, resume, and go on"
for partition in gentle trial; do
    SBATCH_PARTITION=$partition submit case1 2 "${small[@]}" "${endless[@]}"
    await "the first steps" said 1 '% *step '
    sbatch --quiet --partition=urgent --ntasks=3 --mem=1M --output=/dev/null --wrap=true
    await "the requeue" prints 1 field RestartCnt
    await "the second resume" said 2 '^resuming'
    await "more steps" goes_on
    touch "$RUNS/case1/STOP"
    expect_end FAILED 1
done

echo "6. The finished run has the bits of an unbroken one on a single rank"
steps=$(($(tail -n 2 "$RUNS/case1/series.csv" | head -n 1 | cut -d, -f1) + 100))
submit case1 2 "${small[@]}" --set time.steps=$steps
expect_end COMPLETED 0
FHD_LOG=warn "$FHD_MPI" configs/case1.toml "${small[@]}" --set time.steps=$steps --output "$RUNS/unbroken"
cmp "$RUNS"/{case1,unbroken}/series.csv
h5diff "$RUNS"/{case1,unbroken}/spectra.h5
h5diff "$RUNS"/{case1,unbroken}/checkpoint.h5 /velocity
echo "   identical after $steps steps"

echo "7. The ensemble and scaling scripts"
submit ensemble 2 "${small[@]}" --set time.steps=20 --set ensemble.members=4 --set ensemble.ranks_per_member=1
expect_end COMPLETED 0
test -s "$RUNS/ensemble/ensemble.csv"
for kind in strong weak; do
    submit scaling 2 $kind 48
    expect_end COMPLETED 0
    "$scaling" "$RUNS/$kind-$job"
done

echo "8. An srun with no PMI is refused, while one rank runs inside the allocation"
SLURM_MPI_TYPE=none submit case1 2 "${small[@]}"
expect_end FAILED 0
said 1 '^error: 2 tasks were launched' && ! said 2 '^error: ' || fail "the launch was not refused once"
for launcher in '' 'srun --ntasks=1' 'srun --ntasks=1 --mpi=none'; do
    job=$(sbatch --parsable --ntasks=2 --mem=1G --output="$log" --wrap="$launcher \"\$FHD_MPI\" \
        configs/burgers.toml --set time.steps=10 --output \"\$RUNS/alone\" --fresh")
    expect_end COMPLETED 0
done

echo "9. The acceptance test"
submit acceptance 2 64
expect_end COMPLETED 0
cat "$log"
echo "All passed under $(sinfo --version)."
