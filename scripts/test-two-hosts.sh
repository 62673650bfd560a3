#!/usr/bin/env bash
# Solves a job with Open MPI on two hosts of two ranks each, and compares it with one host's answer: with
# a mesh that the ranks build together, with LU factors across them, and after a far rank is killed.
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

# launch NAME HOSTS [FLAG...]
launch() {
    local name=$1 hosts=$2
    shift 2
    SKINWAVE_WHOLE_MESH=0 TMPDIR=$PWD timeout --kill-after=10 300 mpirun --host "$hosts" --bind-to none \
        --mca plm_rsh_agent "$PWD/enter-far" --mca pml ob1 --mca btl self,vader,tcp \
        --mca mpi_yield_when_idle 1 "$skinwave" run job.toml -o "$name.h5" --threads 1 "$@" &>"$name.log"
}
solve() { launch "$@" || fail "the run on $2 failed"; }
one=10.0.0.1:4 both=10.0.0.1:2,10.0.0.2:2

solve reference $one
solve two-hosts $both
crossed=$(awk '$1 == "near:" { printf "%d", ($2 + $10) / 1e6 }' /proc/net/dev)
((crossed > 10)) || fail "only $crossed MB crossed between the hosts"
echo "ok: $crossed MB crossed between the hosts"
! grep -q 'builds the whole mesh' two-hosts.log || fail "one rank built the mesh"
assert_same_answer two-hosts

dense=(--set part.0.radius=0.8 --set solver.method=dense)
rm reference.h5
solve reference 10.0.0.1:1 "${dense[@]}"
solve factors $both "${dense[@]}"
! grep -q 'without ScaLAPACK' factors.log || fail "one rank factored the matrix"
assert_same_answer factors

band=(--set 'frequency=[2e8, 2.4e8, 2.7e8, 3e8]' --groups 1)
rm reference.h5
solve reference $one "${band[@]}"
launch killed $both "${band[@]}" &
run=$!
until grep -qs saved killed.log; do
    kill -0 $run 2>/dev/null || fail "the run ended before it saved a frequency"
    sleep 0.02
done
for pid in $(ip netns pids "$far"); do
    [[ $(readlink "/proc/$pid/exe") == "$skinwave" ]] && kill -KILL "$pid" && break
done
status=0
wait $run || status=$?
((status != 0 && status != 124)) || fail "the run did not end when a rank was killed (status $status)"
solve killed $both "${band[@]}"
grep -q 'frequencies are already' killed.log || fail "the second run did not use the saved frequencies"
assert_same_answer killed
