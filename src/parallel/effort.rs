//! Counts what this process computes and sends. Unlike times on the clock, these counts show how a
//! run scales even where ranks share their cores.

use std::cell::Cell;

thread_local! {
    /// Processor seconds inside MPI, messages and bytes. One thread makes all calls to MPI.
    static IN_MPI: Cell<[f64; 3]> = const { Cell::new([0.0; 3]) };
}

/// So far: the processor seconds of all threads outside MPI, the messages and their bytes.
pub fn effort() -> [f64; 3] {
    let [waited, messages, bytes] = IN_MPI.get();
    [seconds(libc::CLOCK_PROCESS_CPUTIME_ID) - waited, messages, bytes]
}

/// A collective call counts as one message, of the bytes that this rank gives or gets.
pub fn counted<T>(messages: usize, bytes: usize, call: impl FnOnce() -> T) -> T {
    let start = seconds(libc::CLOCK_THREAD_CPUTIME_ID);
    let outcome = call();
    let (spent, before) = (seconds(libc::CLOCK_THREAD_CPUTIME_ID) - start, IN_MPI.get());
    IN_MPI.set([before[0] + spent, before[1] + messages as f64, before[2] + bytes as f64]);
    outcome
}

fn seconds(clock: libc::clockid_t) -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a value that lives through the call.
    unsafe { libc::clock_gettime(clock, &mut time) };
    time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64
}
