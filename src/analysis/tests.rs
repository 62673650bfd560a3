//! The contract of the registered outputs, through a solve that has nothing on disk.

use super::excitation::{far_field, plane_wave_side};
use super::solve::local_problem;
use super::*;
use crate::job::{Cases, parse_cases};
use crate::linalg::columns::Columns;
use crate::monitor::{Monitor, Silent};
use crate::numerics::C64;
use crate::parallel::tests::on_one_and_three_ranks;
use crate::parallel::{Communicator, Machine};
use crate::problem::{Polarization, Simulation};

/// A lossy sphere beside a wire antenna. It should ask for every registered output.
const EVERY_OUTPUT: &str = "
    medium = [{ name = 'lossy', permittivity = '2-1j' }]
    part = [{ shape = 'sphere', radius = 0.04, edge = 0.05, fill = 'lossy' }]
    wire = [{ points = [[0.3, 0, -0.24], [0.3, 0, 0.24]], radius = 0.001 }]
    port = [{ at = [0.3, 0, 0] }]
    monostatic = { theta = [30, 90], phi = 0 }
    bistatic = { from = [60, 0], theta = [0, 90], phi = 0 }
    field = [{ points = [[0, 1, 0]] }]
    currents = {}
    pattern = { theta = [45, 90], phi = 0 }";

fn parsed(tables: &str) -> Cases {
    parse_cases(&format!("frequency = 3e8\n{tables}"), "job.toml".as_ref(), &[]).unwrap()
}

fn prepare(comm: &Communicator, simulation: Simulation) -> (Machine, Option<Prepared>) {
    let machine = Machine::imagine(comm.size());
    let prepared = comm.on_root(|| Prepared::new(simulation, &[], &machine)).unwrap();
    (machine, prepared)
}

/// The model, and each array of the answer.
fn solved(comm: &Communicator, simulation: Simulation) -> Option<(Prepared, Vec<Vec<C64>>)> {
    let ((machine, prepared), monitor) = (prepare(comm, simulation), Monitor::new(&Silent));
    let mut set_up = SetUp { prepared, local: None };
    let found = solve(comm, &machine, simulation, 0, &mut set_up, None, &monitor).unwrap();
    let root = set_up.prepared?;
    let mut results = vec![
        found.bistatic,
        found.monostatic,
        [&found.fields[0].e[..], &found.fields[0].h].concat(),
        [found.currents, found.magnetic_currents, found.wire_currents].concat(),
        found.network.unwrap().response,
        found.pattern.unwrap().amplitude,
    ];
    for array in found.arrays {
        results.push(array.real().iter().map(C64::from).chain(array.complex().to_vec()).collect());
    }
    Some((root, results))
}

fn assert_close(found: &[C64], expected: &[C64], tolerance: f64) {
    let size = expected.iter().map(|value| value.norm()).fold(0.0, f64::max);
    let is_close = found.iter().zip(expected).all(|(a, b)| (a - b).norm() < tolerance * size);
    assert!(is_close && size > 0.0 && found.len() == expected.len(), "{found:?} {expected:?}");
}

#[test]
fn every_output_keeps_to_its_demand_and_does_not_depend_on_the_ranks() {
    on_one_and_three_ranks(|comm| {
        let cases = parsed(EVERY_OUTPUT);
        let simulation = cases.cases[0].job.simulation();
        let Some((root, results)) = solved(comm, simulation) else { return };
        let (_, alone) = solved(&Communicator::new(None), simulation).unwrap();
        results.iter().zip(&alone).for_each(|(found, alone)| assert_close(found, alone, 1e-8));
        assert!(
            results.len() > 6
                && root.demand.piece_bytes >= size_of_val(&results.concat()[..]) as f64
        );
        let mut excitations = std::collections::HashSet::new();
        for output in outputs::with_checks(simulation, root.model.mesh.elements()) {
            let demand = output.demand();
            assert!(demand.piece_bytes + demand.working_bytes >= 16.0 * output.length() as f64);
            excitations.extend(output.excitations().iter().map(excitation::Excitation::key));
        }
        // The driven state is a sum over the ports, and needs no right-hand side of its own.
        assert_eq!(root.demand.right_sides, excitations.len() - 1);
    });
}

#[test]
fn a_plane_wave_on_the_local_problem_gives_the_mie_series() {
    on_one_and_three_ranks(|comm| {
        let cases = parsed(
            "part = [{ shape = 'sphere', radius = 0.15, edge = 0.07 }]\n[currents]\nfrom = [0, 0]",
        );
        let simulation =
            Simulation { outputs: &Default::default(), ..cases.cases[0].job.simulation() };
        let monitor = Monitor::new(&Silent);
        let (machine, prepared) = prepare(comm, simulation);
        let local = local_problem(comm, &machine, simulation, prepared, &monitor).unwrap();
        let (from, towards) = ([50.0, 20.0], [110.0, 70.0]);
        let side = Columns::new(1, plane_wave_side(&local, from, Polarization::Phi));
        let mut solver = crate::solver::new(comm, &local, &monitor);
        let solved = solver.solve(&side, &[1e-4], &mut |_| Ok(())).unwrap();
        let found = far_field(comm, &local, 3e8, &solved.solutions.values, &[towards]);
        let wave = excitation::plane_waves(from, &[Polarization::Phi])[0];
        let sphere = exact::ExactSphere::of(simulation.problem, 3e8).unwrap();
        let exact = sphere.far_field(&wave, &crate::numerics::sphere::Frame::from_degrees(towards));
        assert_close(&found[0], &exact, 0.05);
    });
}
