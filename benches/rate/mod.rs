//! What this machine can do at best, to measure the program against.

use std::time::Instant;

/// The best rate of several tries, for one core while the other does the same.
pub fn best_rate<T>(
    amount: f64,
    prepare: impl Fn() -> T + Sync,
    work: impl Fn(&mut T) + Sync,
) -> f64 {
    let together = std::sync::Barrier::new(2);
    let of_core = || {
        let mut data = prepare();
        let mut seconds = || {
            together.wait();
            let start = Instant::now();
            work(&mut data);
            start.elapsed().as_secs_f64()
        };
        [(); 12].map(|()| seconds())
    };
    let (first, second) = rayon::join(of_core, of_core);
    let slower = first.into_iter().zip(second).map(|(a, b)| a.max(b));
    amount / slower.fold(f64::MAX, f64::min)
}
