# shellcheck shell=bash
# Sourced by the tests that build a small cluster. They take the path of the binary, and run as
# root in a temporary folder and a network namespace that reaches nothing outside.
set -euo pipefail

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

[[ $# == 1 && -x $1 ]] || fail "usage: $0 PATH/TO/skinwave"
if [[ ! ${IN_TESTBED:-} ]]; then
    enter=(unshare --net --uts env IN_TESTBED=yes "MPIRUN=${MPIRUN:-mpirun}" bash "$0" "$1")
    ((EUID == 0)) || enter=(sudo "${enter[@]}")
    exec "${enter[@]}"
fi

export PATH=$PATH:/usr/sbin OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
skinwave=$(realpath "$1")
folder=$(mktemp -d)
cd "$folder"
hostname localhost
ip link set lo up
# The resolver and Open MPI both want an address besides the loopback's.
ip link add near up type veth peer name far
ip link set far up
ip address add 10.0.0.1/24 dev near

# Each test defines take_down.
finish() {
    local status=$?
    set +e
    take_down
    if ((status == 0)); then rm -r "$folder"; else echo "the logs are in $folder" >&2; fi
}
trap finish EXIT
trap 'exit 1' INT TERM

# wait_until SECONDS COMMAND...
wait_until() {
    local deadline=$((SECONDS + $1))
    until "${@:2}"; do
        ((SECONDS < deadline)) || return 1
        sleep 0.1
    done
}

# Passes if the far field of a result is that of reference.h5, to the solver's tolerance.
assert_same_answer() {
    local name
    for name in reference "$1"; do
        "$skinwave" export "$name.h5" -o "$name.csv" >/dev/null
    done
    awk -F, -v name="$1" '
        FNR == 1 { for (i = 1; i <= NF; i++) if ($i == "amplitude_re_v") re = i; next }
        NR == FNR { real[FNR] = $re; imaginary[FNR] = $(re + 1); rows = FNR; next }
        {
            error += ($re - real[FNR]) ^ 2 + ($(re + 1) - imaginary[FNR]) ^ 2
            norm += real[FNR] ^ 2 + imaginary[FNR] ^ 2
        }
        END {
            distance = sqrt(error / norm)
            printf "ok: %s is %.1e from the reference\n", name, distance
            exit !(re && FNR == rows && distance < 1e-4)
        }' reference.csv "$1.csv" >comparison || fail "$1.h5 differs from reference.h5"
    cat comparison
}
