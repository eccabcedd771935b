# shellcheck shell=bash disable=SC2154
# The first thing to run on a new cluster. A machine's acceptance.sbatch sources common.sh and this.

# Usage: acceptance [CELLS]
#
# Checks the launch, the bits, a stop with a checkpoint and its resume, and the speed, on case 1 with
# CELLS a side. Prints a line for each and a verdict, and fails if the verdict does.
acceptance() {
    side=${1:-256}
    if [[ ! $side =~ ^[1-9][0-9]*$ ]]; then
        echo "error: give the script the cells a side, or nothing for 256" >&2
        return 2
    fi
    folder=$runs/acceptance-$SLURM_JOB_ID nodes=$SLURM_JOB_NUM_NODES ranks=$SLURM_NTASKS
    grid=(--set "grid.cells=[$side,$side,$side]" --set "grid.length=[${side}e-2,${side}e-2,${side}e-2]")
    local check verdict=PASS finding
    mkdir -p "$folder" && "$fhd_mpi" --version || return
    for check in launch bits resume speed; do
        finding=$("check_$check" 2> "$folder/$check.log")
        case $? in
            0) printf 'pass  %-7s %s\n' "$check" "$finding" ;;
            3) printf 'SLOW  %-7s %s\n' "$check" "$finding" && verdict="PASS, BUT SLOW" ;;
            *)
                printf 'FAIL  %-7s %s\n' "$check" "$finding"
                tail -n 5 "$folder/$check.log"
                echo "Verdict: FAIL. The runs and their logs are in $folder"
                return 1
                ;;
        esac
    done
    rm -r "${folder:?}"/{all,one,parts}
    echo "Verdict: $verdict. The logs are in $folder"
}

# Usage: on NODES RANKS ARGUMENT...
#
# Becomes the solver, so call it in a subshell. A job that hangs is ended, and so fails its check.
on() {
    FHD_LOG=info exec timeout --foreground 200 "${launcher[@]}" --nodes="$1" --ntasks="$2" "$fhd_mpi" "${@:3}"
}

# Usage: case1 NODES RANKS NAME STEPS
case1() {
    (on "$1" "$2" configs/case1.toml "${grid[@]}" --output "$folder/$3" --set time.steps="$4" \
        --set output.series.steps=1 --set output.snapshots.steps=1e9) >&2
}

check_launch() {
    echo "$ranks ranks on $nodes node(s) as one job"
    case1 "$nodes" "$ranks" all 3 && grep -q " on $ranks rank" "$folder/launch.log"
}

check_bits() {
    echo "the series of $ranks ranks is that of one, to the bit"
    case1 1 1 one 3 && cmp "$folder"/{all,one}/series.csv >&2
}

check_resume() {
    local fewer=$(((ranks + 1) / 2)) run=$folder/parts job steps seconds bytes
    case1 "$nodes" "$ranks" parts 1e9 &
    job=$!
    while [[ ! -s $run/series.csv ]] && kill -0 "$job" 2> /dev/null; do sleep 0.2; done
    touch "$run/STOP"
    wait "$job"
    (($? == 75)) || { echo "a STOP file did not lead to a checkpoint" && return 1; }
    seconds=$(sed -n 's/^# The last checkpoint took \(.*\) s\.$/\1/p' "$run/case.toml")
    bytes=$(wc -c < "$run/checkpoint.h5")
    steps=$(($(tail -n 1 "$run/series.csv" | cut -d, -f1) + 3))
    echo "a checkpoint of $((bytes / 1000000)) MB in ${seconds:-under 0.1} s, resumed on $fewer rank(s) to the same bits"
    case1 "$((fewer < nodes ? fewer : nodes))" "$fewer" parts "$steps" && case1 "$nodes" "$ranks" all "$steps" &&
        cmp "$folder"/{all,parts}/series.csv >&2
}

# Usage: step_seconds NODES RANKS
step_seconds() {
    (on "$1" "$2" bench "${grid[@]}" --steps 5) | tee -a "$folder/bench.txt" |
        awk '/^step / { print $2; found = 1 } END { exit !found }'
}

# Slow means that a node's ranks have under an eighth of the speed of one alone, as when they are bound
# to the same cores, or that all the nodes are slower than one, as when MPI has fallen back on Ethernet.
check_speed() {
    local per_node=$((ranks / nodes)) one node all
    one=$(step_seconds 1 1) && node=$(step_seconds 1 "$per_node") && all=$node || return 1
    ((nodes == 1)) || all=$(step_seconds "$nodes" "$ranks") || return 1
    awk -v one="$one" -v node="$node" -v all="$all" -v per_node="$per_node" -v nodes="$nodes" 'BEGIN {
        printf "a step takes %.3g s on one rank, %.3g s on a node of %d", one, node, per_node
        if (nodes > 1) printf ", and %.3g s on %d nodes", all, nodes
        if (node * per_node > 8 * one) { printf ". Check that each rank has a core of its own"; exit 3 }
        if (all > node) { printf ". Check that MPI uses the fast network"; exit 3 }
    }'
}
