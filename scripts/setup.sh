#!/usr/bin/env bash
# Installs what is missing, and nothing else: with all in place it needs neither root nor network.
#
#   setup.sh             what skinwave needs to build and run
#   setup.sh NEED...     only these, of: compiler pkg-config mpi hdf5 libclang gmsh scalapack make
#                        rustfmt clippy mpich slurm iproute2 chromium meshio
set -euo pipefail

fail() {
    echo "setup: $*" >&2
    exit 1
}

has() { type "$@" &>/dev/null; }

has_libclang() {
    [[ -n ${LIBCLANG_PATH:-} ]] && return
    local folder
    for folder in /usr/lib/llvm-*/lib /usr/lib64 /usr/lib "$(llvm-config --libdir 2>/dev/null)"; do
        [[ -e $folder/libclang.so ]] && return
    done
    return 1
}

# Looks where the build scripts of the mpi, hdf5-metno and bindgen crates do.
is_present() {
    case $1 in
    compiler) has cc ;;
    pkg-config) has pkg-config ;;
    mpi) [[ -n ${MPI_PKG_CONFIG:-}${CRAY_MPICH_DIR:-}${MPICC:-} ]] || { has mpirun && has_mpi_headers mpicc; } ;;
    hdf5) [[ -n ${HDF5_DIR:-} || -e /usr/include/H5pubconf.h ]] || pkg-config --exists hdf5 2>/dev/null ;;
    libclang) has_libclang ;;
    gmsh) has "${SKINWAVE_GMSH:-gmsh}" ;;
    scalapack) [[ -n ${SKINWAVE_SCALAPACK:-} ]] || has_other_mpi || pkg-config --exists scalapack-openmpi 2>/dev/null ;;
    make) has make ;;
    mpich) has mpirun.mpich && has_mpi_headers mpicc.mpich && pkg-config --exists scalapack-mpich ;;
    slurm) has sbatch && PATH=$PATH:/usr/sbin has slurmctld slurmd munged ;;
    iproute2) PATH=$PATH:/usr/sbin has ip ;;
    chromium) has "${CHROMIUM:-chromium}" ;;
    meshio) has meshio ;;
    rustfmt) cargo fmt --version &>/dev/null ;;
    clippy) cargo clippy --version &>/dev/null ;;
    *) fail "unknown need: $1" ;;
    esac
}

# Debian ships mpicc with mpirun, apart from the headers.
has_mpi_headers() { "$1" -E -x c - <<<'#include <mpi.h>' &>/dev/null; }

# Debian's packages of ScaLAPACK bring Open MPI, which would then take the place of this one.
has_other_mpi() { [[ -n ${MPI_PKG_CONFIG:-}${CRAY_MPICH_DIR:-}${MPICC:-} || $(mpirun --version 2>&1) == *HYDRA* ]]; }

debian_packages() {
    case $1 in
    compiler) echo build-essential ;;
    mpi) echo libopenmpi-dev openmpi-bin ;;
    mpich) echo libmpich-dev mpich libscalapack-mpich-dev libopenblas-dev ;;
    scalapack) echo libscalapack-openmpi-dev libopenblas-dev ;;
    slurm) echo slurm-wlm munge ;;
    hdf5) echo libhdf5-dev ;;
    libclang) echo libclang-dev ;;
    meshio) echo meshio-tools ;;
    clippy) echo rust-clippy ;;
    *) echo "$1" ;;
    esac
}

install_packages() {
    local advice="install them, or load modules as docs/install.md describes"
    has apt-get || fail "missing (by their Debian names): $*. There is no apt-get here; $advice"
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=300)
    if ((EUID != 0)); then
        has sudo || fail "missing: $*. That needs root or sudo; $advice"
        apt=(sudo "${apt[@]}")
    fi
    echo "setup: installing $*" >&2
    # One unreachable source fails the update, yet the others may have all that is needed.
    "${apt[@]}" update || true
    "${apt[@]}" install -y --no-install-recommends "$@" || fail "could not install $*; $advice"
}

has cargo || fail "cargo is not on PATH; install Rust first, as docs/install.md describes"
is_default=$(($# == 0))
((!is_default)) || set -- compiler pkg-config mpi hdf5 libclang

packages=()
for need in "$@"; do
    if is_present "$need"; then
        continue
    elif [[ $need == rustfmt || $need == clippy ]] && has rustup; then
        rustup component add "$need"
    else
        read -ra names <<<"$(debian_packages "$need")"
        packages+=("${names[@]}")
    fi
done
((${#packages[@]} == 0)) || install_packages "${packages[@]}"

# Only CAD files need Gmsh, so a build goes on where it cannot be installed.
if ((is_default)) && ! is_present gmsh; then
    (install_packages gmsh) || echo "setup: going on without Gmsh; STEP and IGES files need it" >&2
fi

# The same holds for ScaLAPACK, which only the dense method on several ranks needs.
if ((is_default)) && ! is_present scalapack; then
    read -ra names <<<"$(debian_packages scalapack)"
    (install_packages "${names[@]}") || echo "setup: going on without ScaLAPACK; one rank will factor a dense matrix" >&2
fi
