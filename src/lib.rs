//! A method-of-moments electromagnetic solver for MPI clusters.

mod error;
mod job;
mod math;
mod mesh;
mod results;
