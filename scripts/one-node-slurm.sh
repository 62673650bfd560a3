# shellcheck shell=bash
# Sourced after testbed.sh: a Slurm whose settings, key and state are all in the current folder.

export SLURM_CONF=$PWD/slurm/slurm.conf
daemons=()

start_slurm() {
    local home=$PWD/slurm
    mkdir "$home"
    # munged wants a socket that all can reach.
    chmod 755 . "$home"
    cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket=$home/munge.socket,cred_expire=10
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
TmpFS=$home
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/affinity
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
$(slurmd -C | head -n 1)
PartitionName=test Nodes=ALL Default=YES
END
    mungekey --create --keyfile="$home/munge.key"
    munged --foreground --socket="$home/munge.socket" --key-file="$home/munge.key" \
        --pid-file="$home/munged.pid" --seed-file="$home/munge.seed" &>"$home/munged.log" &
    daemons+=($!)
    wait_until 20 test -S "$home/munge.socket" || fail "munged did not start"
    slurmctld -D &>"$home/slurmctld.log" &
    daemons+=($!)
    slurmd -D &>"$home/slurmd.log" &
    daemons+=($!)
    wait_until 60 node_is_idle || fail "Slurm did not start"
}

node_is_idle() { [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; }
queue_is_empty() { [[ ! $(squeue --noheader) ]]; }

stop_slurm() {
    if ((${#daemons[@]} == 3)); then
        scancel --partition=test
        wait_until 60 queue_is_empty
    fi
    # In reverse, because the others need munged to the last.
    local index
    for ((index = ${#daemons[@]} - 1; index >= 0; index--)); do
        kill "${daemons[index]}"
        wait "${daemons[index]}"
    done
}
