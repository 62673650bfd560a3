#!/usr/bin/env bash
# Submits the scripts of `skinwave slurm` to a real Slurm of one node, which needs two cores.
#
#   test-slurm.sh PATH/TO/skinwave
# shellcheck source-path=SCRIPTDIR
scripts=$(dirname "$(realpath "$0")")
source "$scripts/testbed.sh"
source "$scripts/one-node-slurm.sh"
take_down() { stop_slurm; }

FREQUENCIES=12
cat >job.toml <<END
frequency = { start = "250 MHz", stop = "300 MHz", count = $FREQUENCIES }
solver = { method = "mlfma", tolerance = 1e-5 }
part = [{ shape = "sphere", radius = 0.7 }]
bistatic = { from = [50, 20], theta = { start = 0, stop = 180, step = 10 }, phi = 0 }
END

# write_script NAME FLAG...: NAME.sh, which makes NAME.h5 and logs to NAME-*.log.
write_script() {
    "$skinwave" slurm job.toml -o "$1.h5" --partition test --memory-per-node 1G "${@:2}" >"$1.sh"
}

# Swaps in the launcher that the script offers in a comment.
use_mpirun() { sed -i "s|^# launcher=(mpirun|launcher=($MPIRUN|" "$1.sh"; }

submit() { job=$(sbatch --parsable "$1.sh"); }
logged() { cat "$1"-*.log 2>/dev/null | grep -c -- "$2" || true; }
has_logged() { (($(logged "$1" "$2") >= $3)); }
job_is() { [[ $(squeue --noheader --states=all --jobs="$job" --format=%T | sort -u) == "$1" ]]; }

# assert_finished NAME [FREQUENCIES THAT WERE MISSING]
assert_finished() {
    wait_until 300 queue_is_empty || fail "$1 did not end"
    job_is COMPLETED || fail "$1 did not complete"
    [[ ! -e $1.h5.parts ]] || fail "$1 left its parts"
    (($(logged "$1" 'saved$') == ${2:-$FREQUENCIES})) || fail "$1 did not solve each frequency once"
    assert_same_answer "$1"
}

assert_goes_on() {
    local kept=("$1".h5.parts/*.piece)
    [[ -e ${kept[0]} && ! -e $1.h5 ]] || fail "$1 was not stopped part of the way"
    rm "$1"-*.log
    submit "$1"
    assert_finished "$1" $((FREQUENCIES - ${#kept[@]}))
}

# Holds the ranks once they have saved one more frequency, so that no machine finishes too soon.
pause_after_a_frequency() {
    wait_until 120 has_logged "$1" 'saved$' $(($(logged "$1" 'saved$') + 1)) || fail "$1 saved nothing"
    ranks=()
    local process
    for process in $(scontrol listpids "$job" | awk 'NR > 1 { print $1 }'); do
        if [[ /proc/$process/exe -ef $skinwave ]]; then ranks+=("$process"); fi
    done
    kill -STOP "${ranks[@]}"
}

two_ranks() {
    write_script two-ranks --cores-per-node 2
    submit two-ranks
    assert_finished two-ranks
    has_logged two-ranks '2 ranks of 1 thread' 1 || fail "the job did not have two ranks"
}

array() {
    write_script array --cores-per-node 1 --array 3
    submit array
    assert_finished array
}

cancelled() {
    write_script cancelled --cores-per-node 2
    submit cancelled
    pause_after_a_frequency cancelled
    scancel "$job"
    wait_until 120 job_is CANCELLED || fail "the job was not cancelled"
    assert_goes_on cancelled
}

# outlast_limit NAME TIMES: lets the job run into its limit of a minute so many times.
outlast_limit() {
    submit "$1"
    local round
    for ((round = 1; round <= $2; round++)); do
        pause_after_a_frequency "$1"
        wait_until 90 has_logged "$1" 'time limit is near' "$round" || fail "$1 was not warned"
        kill -CONT "${ranks[@]}"
        wait_until 60 job_is PENDING || fail "$1 was not requeued"
        has_logged "$1" 'stopped by SIGUSR1' "$round" || fail "the warning did not reach the ranks"
    done
    scontrol update JobId="$job" TimeLimit=10
    assert_finished "$1"
}

requeued() {
    write_script requeued --cores-per-node 2 --time 1
    outlast_limit requeued 2
}

requeued_under_mpirun() {
    write_script mpirun --cores-per-node 2 --time 1
    use_mpirun mpirun
    outlast_limit mpirun 1
}

lost_rank() {
    write_script lost-rank --cores-per-node 2
    submit lost-rank
    pause_after_a_frequency lost-rank
    kill -CONT "${ranks[0]}"
    kill -KILL "${ranks[1]}"
    wait_until 120 job_is FAILED || fail "a job that lost a rank did not fail"
    assert_goes_on lost-rank
}

start_slurm
timeout 300 "$skinwave" run job.toml -o reference.h5 --quiet
two_ranks
array
cancelled
requeued
requeued_under_mpirun
lost_rank
