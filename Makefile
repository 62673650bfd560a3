# Each target first installs the system packages that it lacks: see docs/install.md.

JOB ?= jobs/sphere.toml
RANKS ?= 2
# Seconds; 0 for no limit.
TIMEOUT ?= 600
CARGO_TARGET_DIR ?= target
MPICH_DIR := $(abspath $(CARGO_TARGET_DIR))/mpich

export PATH := $(PATH):$(HOME)/.cargo/bin

# Open MPI refuses root, and more ranks than cores, unless told; other MPIs ignore these.
# Version 4 reads the OMPI_MCA names and version 5 the PRTE_MCA ones.
MPI_SETTINGS := OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 \
	OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none \
	PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe PRTE_MCA_hwloc_default_binding_policy=none

.PHONY: build install run test test-quick test-viewers test-install test-mpich test-slurm test-two-hosts lint bench setup
.NOTPARALLEL:

build: setup
	cargo build --release

install: setup
	cargo install --locked --path .

run: build
	@echo 'mpirun -n $(RANKS) $(CARGO_TARGET_DIR)/release/skinwave run $(JOB)'
	@$(MPI_SETTINGS) timeout --foreground --kill-after=10 $(TIMEOUT) \
		mpirun -n $(RANKS) '$(CARGO_TARGET_DIR)/release/skinwave' run '$(JOB)'

test: setup
	@bash scripts/setup.sh gmsh scalapack
	cargo test

# The unit tests, and a few whole runs.
test-quick: setup
	@bash scripts/setup.sh gmsh scalapack
	cargo test --lib --test layers
	cargo test --test program -- sphere:: physics:: ranks:: refusals:: library:: --skip the_examples --skip one_to_eight

test-viewers: setup
	@bash scripts/setup.sh chromium meshio
	cargo test --test program -- --ignored viewers::

test-install: setup
	$(MPI_SETTINGS) bash scripts/test-install.sh

# Debian keeps Open MPI as the default when MPICH is installed beside it.
test-mpich: setup
	@bash scripts/setup.sh mpich gmsh
	mkdir -p '$(MPICH_DIR)'
	$(CC) -shared -fPIC -O2 -o '$(MPICH_DIR)/yield-when-idle.so' scripts/yield-when-idle.c -ldl
	MPICC=mpicc.mpich cargo build --target-dir '$(MPICH_DIR)' --examples
	MPICC=mpicc.mpich MPIRUN=mpirun.mpich LD_PRELOAD='$(MPICH_DIR)/yield-when-idle.so' \
		cargo test --target-dir '$(MPICH_DIR)' --test program

test-slurm: setup
	@bash scripts/setup.sh slurm iproute2
	cargo build
	bash scripts/test-slurm.sh '$(CARGO_TARGET_DIR)/debug/skinwave'

test-two-hosts: setup
	@bash scripts/setup.sh iproute2 scalapack
	cargo build
	bash scripts/test-two-hosts.sh '$(CARGO_TARGET_DIR)/debug/skinwave'

lint: setup
	@bash scripts/setup.sh rustfmt clippy
	cargo fmt --check
	cargo clippy --all-targets -- -D warnings

bench: setup
	cargo bench

setup:
	@bash scripts/setup.sh
