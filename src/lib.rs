//! A method-of-moments electromagnetic solver for MPI clusters.

mod cli;
mod cluster;
mod error;
mod job;
mod linalg;
mod math;
mod mesh;
mod results;
