use std::process::Command;

use super::{Communicator, Exchange, Request, Runtime};
use crate::error::Error;
use crate::numerics::packed::Packed;

const IS_LAUNCHED: &str = "SKINWAVE_TEST_IS_LAUNCHED";

/// Runs the body of a test with no MPI. Then starts the same test on three ranks, where it runs again.
pub fn on_one_and_three_ranks(body: impl Fn(&Communicator)) {
    if std::env::var_os(IS_LAUNCHED).is_none() {
        body(&Communicator::new(None));
    }
    on_ranks(3, body);
}

/// Starts the same test on so many ranks, where it runs its body.
pub fn on_ranks(ranks: usize, body: impl Fn(&Communicator)) {
    if std::env::var_os(IS_LAUNCHED).is_some() {
        return body(&Runtime::start().unwrap().world());
    }
    let launcher = std::env::var("MPIRUN").unwrap_or_else(|_| "mpirun".into());
    let output = Command::new("timeout")
        .args(["--kill-after=10", "300", &launcher, "-n", &ranks.to_string()])
        .arg(std::env::current_exe().unwrap())
        .args(["--exact", std::thread::current().name().unwrap(), "--nocapture"])
        .envs([(IS_LAUNCHED, "1"), ("RAYON_NUM_THREADS", "1")])
        .envs(include!("../../tests/program/mpi_settings.rs"))
        .output()
        .unwrap();
    let [out, err] = [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
    assert!(output.status.success() && out.contains("running 1 test"), "{out}{err}");
}

#[test]
fn values_errors_and_halos_reach_every_rank() {
    on_one_and_three_ranks(|comm| {
        let (rank, last) = (comm.rank(), comm.size() - 1);
        assert_eq!(comm.broadcast_value(Some(rank + 7)), 7);
        let parcel = |rank: usize| (vec![rank; rank], (rank == 1).then_some(0.5));
        assert_eq!(comm.scatter(comm.is_root().then_some(parcel)), parcel(rank));
        let long = |rank: usize| Packed(Vec::from_iter(rank..300_000));
        assert!(comm.scatter(comm.is_root().then_some(long)).0 == long(rank).0);
        let joined = (0..comm.size()).flat_map(|rank| parcel(rank).0).filter(|_| comm.is_root());
        assert_eq!(comm.gather_joined(parcel(rank).0), Vec::from_iter(joined));
        let outcome = if rank == last { Err(Error::Input(rank.to_string())) } else { Ok(()) };
        assert_eq!(comm.agree(outcome), Err(Error::Input(last.to_string())));
        let owner = (rank + 1) % comm.size();
        let exchange = Exchange::new(comm, [Request { owner, start: 1, length: 2 }]);
        let mut halo = [0; 2];
        exchange.fetch(comm, 1, &[0, rank, 10 + rank], &mut halo, |_| ());
        assert_eq!(halo, [owner, 10 + owner]);
    });
}

/// Short runs are packed into one message, and long ones go as they lie.
#[test]
fn runs_of_any_length_are_fetched_and_delivered() {
    on_one_and_three_ranks(|comm| {
        for length in [3, 10_000] {
            let owner = |run: usize| (comm.rank() + run) % comm.size();
            let starts = [4, 0, 2, 5, 1, 3].map(|run| run * length);
            let exchange = Exchange::new(
                comm,
                (0..6).map(|run| Request { owner: owner(run), start: starts[run], length }),
            );
            let values = |rank: usize| Vec::from_iter((0..6 * length).map(|at| 8 * at + rank));
            let (mut owned, mut halo) = (values(comm.rank()), vec![0; 6 * length]);
            exchange.fetch(comm, 1, &owned, &mut halo, |_| ());
            assert!(
                (0..6).all(|run| halo[run * length..][..length]
                    == values(owner(run))[starts[run]..][..length])
            );
            let add = |sums: &mut [usize], terms: &[usize]| {
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term)
            };
            exchange.deliver(comm, 1, (&halo, &mut Vec::new()), &mut owned, add);
            assert!(
                owned.iter().zip(values(comm.rank())).all(|(&found, before)| found == 2 * before)
            );
        }
    });
}
