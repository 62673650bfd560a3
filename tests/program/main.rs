//! Tests of the real binary, alone and under `mpirun`.

mod commands;
mod conditioning;
mod harness;
mod imaging;
mod methods;
mod physics;
mod ranks;
mod refusals;
mod sphere;
mod sweeps;
