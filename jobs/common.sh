# shellcheck shell=bash
# What the job scripts share. A machine's environment.sh sets `launcher` and `runs` first.

fhd_mpi=${FHD_MPI:-$PWD/target/release/fhd-mpi}
: "${launcher:?}" "${runs:?}"

# Usage: run_to_the_end CASE.toml [OPTION]...
#
# Runs or resumes a case, and requeues the job if it stopped for lack of time: at Slurm's warning
# (--signal=B:USR1@...) or at its own wall-time limit. So it does if it stopped in the grace time of
# a preemption, which Slurm would take for its end. A STOP file, scancel or a failure ends the job.
run_to_the_end() {
    local log warned='' cancelled='' step copier status reason argument arguments=()
    # A requeued job gets the same arguments, and must not start over each time.
    for argument; do
        [[ $argument == --fresh && ${SLURM_RESTART_COUNT:-0} != 0 ]] || arguments+=("$argument")
    done
    # The messages say why a run stopped, and its exit status does not, so keep a copy of them.
    log=$(mktemp) || return
    exec 3> >(trap '' TERM USR1 && exec tee "$log" >&2)
    copier=$!
    FHD_LOG=info "${launcher[@]}" "$fhd_mpi" "${arguments[@]}" 2>&3 3>&- &
    step=$!
    exec 3>&-
    trap 'warned=yes; kill -USR1 "$step"' USR1
    trap 'cancelled=yes' TERM
    # A trapped signal ends a wait early.
    while kill -0 "$step" 2> /dev/null; do wait "$step"; done
    wait "$step"
    status=$?
    wait "$copier"

    reason=$(sed -n 's/^stopped early by \([^.]*\).*/\1/p' "$log")
    rm -f "$log"
    if [[ -z $cancelled && ($reason == *wall-time* || ($warned && $reason == *signal*)) ]]; then
        echo "Out of time: requeueing job $SLURM_JOB_ID" >&2
        scontrol requeue "$SLURM_JOB_ID"
    elif [[ $reason == *signal* && $(squeue --noheader --jobs="$SLURM_JOB_ID" --Format=PreemptTime) == [0-9]* ]]; then
        echo "Preempted: requeueing job $SLURM_JOB_ID" >&2
        scontrol requeue "$SLURM_JOB_ID"
    fi
    return "$status"
}

# Usage: scaling strong|weak [CELLS]
#
# Times the step on 1, 2, 4, ... of the job's nodes, each of them full; in a job of one node, on 1,
# 2, 4, ... ranks. The first grid has CELLS a side. Weak scaling doubles z, y, x in turn.
scaling() {
    local kind=${1:-} side=${2:-512}
    if [[ ! $kind =~ ^(strong|weak)$ || ! $side =~ ^[1-9][0-9]*$ ]]; then
        echo "error: give the script strong or weak, and then the cells a side if not 512" >&2
        return 2
    fi
    local folder=$runs/$kind-$SLURM_JOB_ID per_node=$((SLURM_NTASKS / SLURM_JOB_NUM_NODES))
    local cells=("$side" "$side" "$side") axis=2 ranks report
    mkdir -p "$folder"
    for ((ranks = SLURM_JOB_NUM_NODES > 1 ? per_node : 1; ranks <= SLURM_NTASKS; ranks *= 2)); do
        # Cells keep the size that they have in case 1, and so its CFL number.
        report=$("${launcher[@]}" --nodes=$(((ranks + per_node - 1) / per_node)) --ntasks="$ranks" \
            "$fhd_mpi" bench --set "grid.cells=[${cells[0]},${cells[1]},${cells[2]}]" \
            --set "grid.length=[${cells[0]}e-2,${cells[1]}e-2,${cells[2]}e-2]") || return
        printf 'cells  %s\n%s\n' "${cells[*]}" "$report" > "$folder/$ranks.txt"
        if [[ $kind == weak ]]; then
            cells[axis]=$((2 * cells[axis]))
            axis=$(((axis + 2) % 3))
        fi
    done
    echo "For the table and the plot: fhd-scaling $folder"
}
