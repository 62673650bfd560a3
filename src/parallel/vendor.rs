//! Which MPI the binary is linked with. Each has its own way to meet a launcher.

/// The `srun` command whose tasks find each other. Does not start MPI.
pub fn srun_command() -> &'static str {
    srun_for(&mpi::environment::library_version().unwrap_or_default())
}

/// The name of Debian's build for that MPI.
pub fn scalapack_library() -> &'static str {
    match mpi::environment::library_version().unwrap_or_default().contains("Open MPI") {
        true => "libscalapack-openmpi.so",
        false => "libscalapack-mpich.so",
    }
}

fn srun_for(version: &str) -> &'static str {
    if version.contains("Open MPI") {
        "srun --mpi=pmix"
    } else if version.contains("CRAY MPICH") {
        // Cray's systems make their own interface the default.
        "srun"
    } else {
        // MPICH, and also Intel MPI and MVAPICH, which derive from it.
        "srun --mpi=pmi2"
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn libraries_are_known_by_their_version_text() {
        let versions = [
            "Open MPI v4.1.4, package: Debian OpenMPI",
            "MPICH Version:\t4.0.2",
            "MPI VERSION    : CRAY MPICH version 8.1.27",
        ];
        assert_eq!(versions.map(srun_for), ["srun --mpi=pmix", "srun --mpi=pmi2", "srun"]);
    }
}
