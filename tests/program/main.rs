//! Tests of the real binary, alone and under `mpirun`.

mod background;
mod commands;
mod compression;
mod conditioning;
mod fine;
mod harness;
mod imaging;
mod mesh_files;
mod methods;
mod physics;
mod ranks;
mod refusals;
mod restart;
mod sharing;
mod slurm;
mod sphere;
mod surfaces;
mod sweeps;
mod writers;
