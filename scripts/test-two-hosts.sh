#!/usr/bin/env bash
# Solves a job with Open MPI on two hosts of two ranks each, and compares it with one host's answer.
# The hosts are network namespaces with a veth pair between them, so messages cross by TCP.
#
#   test-two-hosts.sh PATH/TO/skinwave
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/testbed.sh"

far=skinwave-$$
take_down() { ip netns delete "$far"; }

ip netns add "$far"
ip link set far netns "$far"
ip -netns "$far" address add 10.0.0.2/24 dev far
ip -netns "$far" link set far up
ip -netns "$far" link set lo up
hostname near

# Stands in for ssh. MPI tells hosts apart by their names.
cat >enter-far <<END
#!/bin/sh
shift
exec ip netns exec $far unshare --uts --ipc sh -c "hostname far; \$*"
END
chmod +x enter-far

cat >job.toml <<END
frequency = "300 MHz"
solver = { method = "mlfma", tolerance = 1e-5 }
part = [{ shape = "sphere", radius = 2 }]
bistatic = { from = [50, 20], theta = { start = 0, stop = 180, step = 2 }, phi = 0 }
END

# solve NAME HOSTS
solve() {
    TMPDIR=$PWD timeout --kill-after=10 300 mpirun --host "$2" --bind-to none \
        --mca plm_rsh_agent "$PWD/enter-far" --mca pml ob1 --mca btl self,vader,tcp \
        --mca mpi_yield_when_idle 1 "$skinwave" run job.toml -o "$1.h5" --threads 1 &>"$1.log" ||
        fail "the run on $2 failed"
}

solve reference 10.0.0.1:4
solve two-hosts 10.0.0.1:2,10.0.0.2:2
crossed=$(awk '$1 == "near:" { printf "%d", ($2 + $10) / 1e6 }' /proc/net/dev)
((crossed > 10)) || fail "only $crossed MB crossed between the hosts"
echo "ok: $crossed MB crossed between the hosts"
assert_same_answer two-hosts
