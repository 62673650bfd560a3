//! Gives the ranks their parts of a model that they hold together. Functions are sorted along the
//! Morton curve by an exchange, and the curve is cut by work, without any rank seeing the whole.

use std::ops::Range;

use itertools::Itertools;

use crate::basis::Basis;
use crate::fmm::{Cube, EssentialTree, Grid, Key, KeyCuts, around, parents_of};
use crate::green;
use crate::integrals::Rules;
use crate::model::{LocalModel, ModelBasis};
use crate::operator::partition::{Balance, Partition};
use crate::operator::{Choices, LocalProblem, checked_rows};
use crate::parallel::Communicator;
use crate::plan::Plan;
use crate::problem::Simulation;

/// Also returns which rank has which leaves. Collective; the root alone has the plan.
pub fn distribute_across_ranks(
    comm: &Communicator,
    Simulation { problem, settings, .. }: Simulation,
    model: &LocalModel,
    plan: Option<&Plan>,
) -> (LocalProblem, KeyCuts) {
    let (choices, frequency, balance): (Choices, f64, Balance) =
        comm.broadcast_value(plan.map(|plan| (plan.choices, plan.frequency, plan.balance)));
    let mut grid = Vec::from_iter(plan.map(|plan| plan.grid));
    comm.broadcast(0, &mut grid);
    let (grid, held) = (grid[0], model.basis(problem, frequency, choices.formulation));
    let keys = Vec::from_iter((0..held.len()).map(|function| grid.locate(held.centre(function)).0));
    let (cuts, levels) = cut_by_work(comm, grid, &keys, balance);
    let mut lists = vec![Vec::new(); comm.size()];
    (0..).zip(keys).for_each(|(function, key)| lists[cuts.owner(key)].push(function));
    let received = send(comm, &held, &lists);
    let medium = held.medium;
    drop((held, lists));
    let (mut basis, leaves) = sorted(grid, &received);
    basis.medium = medium;
    drop(received);

    let starts = comm.starts(basis.len());
    let rows = starts[comm.rank()]..starts[comm.rank() + 1];
    let mut end = rows.start;
    let numbered = |&(key, count): &(Key, usize)| {
        end += count;
        Cube { key, first: end - count, count }
    };
    let own = Vec::from_iter(leaves.iter().map(numbered));
    let keys = Vec::from_iter(leaves.iter().map(|leaf| leaf.0));
    let known = cuts.children(comm, &own, &around(&parents_of(&keys)));
    let partition = Partition::of_known(comm, (grid, levels), &known, starts);

    let halo = partition
        .halo(comm.rank())
        .iter()
        .map(|&leaf| (partition.owner(leaf), partition.functions(leaf)));
    let halo = fetch(comm, (&basis, &rows), halo);
    let wanted = Vec::from_iter(checked_rows(choices.unknowns));
    let checked = gather_everywhere(comm, (&basis, &rows), &wanted, &partition);
    basis.append(&halo);
    let of_region = |basis: Basis| ModelBasis::of_region(basis, green::of_region(None, frequency));
    let local = LocalProblem {
        rules: Rules::new(choices.mean_edge, settings.quadrature),
        choices,
        partition,
        basis: ModelBasis { leaves: Some(grid), ..of_region(basis) },
        own: 0..rows.len(),
        rows,
        circuit: Default::default(),
        checked: of_region(checked),
        point_regions: Default::default(),
    };
    (local, cuts)
}

/// From the leaf of each function that this rank holds. A first cut by functions brings neighbouring
/// leaves together, so that their work can be counted. Also returns the levels of the tree. Collective.
fn cut_by_work(
    comm: &Communicator,
    grid: Grid,
    keys: &[Key],
    balance: Balance,
) -> (KeyCuts, usize) {
    let held = KeyCuts::counted(keys.iter().copied());
    let (cuts, mut parcels) = (KeyCuts::by_weight(comm, &held), vec![Vec::new(); comm.size()]);
    held.into_iter()
        .for_each(|(key, count)| parcels[cuts.owner(key)].push(Cube { key, first: 0, count }));
    let shares = comm
        .trade(parcels)
        .into_iter()
        .flatten()
        .map(|cube| (cube.key, cube.count))
        .sorted_unstable();
    let own = Vec::from_iter(
        shares.coalesce(|a, b| if a.0 == b.0 { Ok((a.0, a.1 + b.1)) } else { Err((a, b)) }),
    );
    let essential = EssentialTree::new(comm, (grid, true), &own, |_, _| 1);
    let (_, work) = balance.work(&essential.tree, &essential.sizes);
    let weighed = own
        .iter()
        .zip(&work[essential.first_leaf(comm.rank())..])
        .map(|(leaf, &work)| (leaf.0, work));
    (KeyCuts::by_weight(comm, &Vec::from_iter(weighed)), essential.tree.levels())
}

/// Sends each rank the functions of its list, and returns what each has sent here. Collective.
fn send(comm: &Communicator, basis: &Basis, lists: &[Vec<u32>]) -> Vec<Option<Basis>> {
    comm.trade_values(lists.iter().map(|list| (!list.is_empty()).then(|| basis.select(list))))
}

/// In the order of the curve; and each leaf with the number of its functions.
fn sorted(grid: Grid, bases: &[Option<Basis>]) -> (Basis, Vec<(Key, usize)>) {
    let mut places = Vec::new();
    for basis in bases.iter().flatten() {
        places.extend((0..basis.len()).map(|function| {
            let half = &basis.halves(function)[0];
            (
                (grid.locate(basis.centre(function)), basis.triangle(half).id, half.corner),
                basis,
                function,
            )
        }));
    }
    places.sort_unstable_by_key(|place| place.0);
    let leaves =
        places.iter().map(|place| place.0.0.0).dedup_with_count().map(|(count, key)| (key, count));
    (Basis::joined(places.iter().map(|place| (place.1, place.2))), leaves.collect())
}

/// Some runs of other ranks' functions, each with its owner, in rising order. Collective.
fn fetch(
    comm: &Communicator,
    (own, rows): (&Basis, &Range<usize>),
    runs: impl Iterator<Item = (usize, Range<usize>)>,
) -> Basis {
    let mut questions = vec![Vec::new(); comm.size()];
    runs.for_each(|(owner, run)| questions[owner].push([run.start, run.end]));
    let list = |runs: Vec<[usize; 2]>| {
        runs.into_iter()
            .flat_map(|run| run[0]..run[1])
            .map(|row| (row - rows.start) as u32)
            .collect()
    };
    let answers = send(comm, own, &Vec::from_iter(comm.trade(questions).into_iter().map(list)));
    Basis::joined(
        answers
            .iter()
            .flatten()
            .flat_map(|basis| (0..basis.len()).map(move |function| (basis, function))),
    )
}

/// A few functions, by their rows, on every rank. Collective.
fn gather_everywhere(
    comm: &Communicator,
    (own, rows): (&Basis, &Range<usize>),
    wanted: &[usize],
    partition: &Partition,
) -> Basis {
    let of_row = |&row: &usize| {
        let function = rows.contains(&row).then(|| own.select(&[(row - rows.start) as u32]));
        comm.broadcast_from(partition.rank_of_row(row), function)
    };
    Basis::joined(Vec::from_iter(wanted.iter().map(of_row)).iter().map(|basis| (basis, 0)))
}
