//! GMRES for many right-hand sides in one search space, so that each slow mode is found once.
//!
//! The next directions are those of the largest singular values of all residuals together (Robbé
//! and Sadkane, 2006). A full space is thinned to its harmonic Ritz vectors (Morgan, 2005).
//! The ranks share the tall basis V, and the root solves the `projected` problem.
//! As in the other Krylov methods, real products check each cycle.

mod projected;
mod space;
#[cfg(test)]
mod tests;

use faer::Mat;

use crate::linalg::columns::{Columns, made_on_root};
use crate::linalg::krylov::{RecentResiduals, norms_of_any_size};
use crate::linalg::orthonormal::Orthonormal;
use crate::linalg::{Convergence, KrylovSettings, Operator, Solved, Step, Watch};
use crate::numerics::C64;
use crate::parallel::Communicator;
use projected::Projected;
pub use space::{SearchSpace, SpaceInUse};

/// The columns of one product.
pub const BLOCK: usize = 16;
/// The directions of a step are one block, or this share of the right-hand sides if that is more.
const SIDES_FOR_DIRECTION: usize = 8;
/// The least room in a search space, in vectors for each right-hand side.
pub const LEAST_ROOM: usize = 12;
/// A saved space whose products are further off than this is of another matrix or preconditioner.
const SAME_OPERATOR: f64 = 1e-4;
/// From so many sides on, their images are taken from the products that made the space. One block of
/// mixtures checks them all, and may miss by this share of a tolerance.
const FEWEST_MIXED: usize = 3 * BLOCK;
const ALLOWED_MISS: f64 = 0.1;
/// A cycle in f32 can shrink its residual no further.
const FLOOR: f64 = 2e-5;
/// The share of the tolerances that the first cycle aims for, and that of the later ones.
const MARGINS: [f64; 2] = [0.99, 0.7];
/// A cycle that keeps more of the residual than this has met rounding, or has stagnated.
const STAGNANT: f64 = 0.9;
/// A solve that stagnates below this residual has met the rounding of f32, and has not stalled.
const ROUNDING: f64 = 1e-4;

/// Solves A·X = B. With the residuals over their tolerances as columns, no combination of unit
/// length is left above 1. It goes on from an `earlier` solve for these sides, and from a `saved`
/// space if that fits. Collective.
///
/// `settings.restart` is the most vectors in the space, and at least [`LEAST_ROOM`] for each side.
pub fn solve_from<'a, Stop>(
    (earlier, mut saved): (Option<Solved>, Option<SearchSpace<'a>>),
    matrix: &mut dyn Operator,
    preconditioner: Option<&mut dyn Operator>,
    comm: &'a Communicator,
    (sides, tolerances): (&Columns, &[f64]),
    settings: &KrylovSettings,
    watch: Watch<Stop>,
) -> Result<Solved, Stop> {
    let norms = norms_of_any_size(&Vec::from_iter(sides.iter()), &|values| comm.sum(values));
    let mut best = earlier.unwrap_or_else(|| Solved::zero(sides, &norms));
    let mut solver = Solver {
        matrix,
        // The cast shortens the object's lifetime, which `Option` does not do by itself.
        preconditioner: preconditioner.map(|inner| inner as &mut dyn Operator),
        comm,
        sides,
        scales: norms.iter().map(|&norm| if norm.is_normal() { norm } else { 0.0 }).collect(),
        tolerances,
        settings,
        products: best.outcomes.iter().map(|outcome| outcome.products).sum(),
        recent: RecentResiduals::default(),
        is_slow: false,
        between: Vec::new(),
    };
    let (mut margin, mut has_stagnated) = (MARGINS[0], false);
    while solver.excess(&best) > 1.0 && solver.affordable() > 0 && !solver.is_slow && !has_stagnated
    {
        let room = settings.restart.min(4 * LEAST_ROOM * sides.len());
        let space = saved.take().filter(|space| solver.can_use(space));
        let space = space.unwrap_or_else(|| SearchSpace::new(comm, sides.rows(), room));
        let (solutions, images) = solver.cycle(&best, space, margin, watch)?;
        let proposed = solver.check(solutions, images, &best);
        let kept = solver.excess(&proposed) / solver.excess(&best);
        (margin, has_stagnated) = (MARGINS[1], kept.is_nan() || kept > STAGNANT);
        if kept < 1.0 {
            best = proposed;
        }
    }
    let (count, products) = (sides.len(), solver.products);
    for (side, (outcome, &tolerance)) in best.outcomes.iter_mut().zip(tolerances).enumerate() {
        outcome.products = (products + count - 1 - side) / count;
        outcome.converged = outcome.residual <= tolerance;
    }
    let is_stuck = |outcome: &Convergence| !outcome.converged && outcome.residual > ROUNDING;
    best.has_stalled = (solver.is_slow || (has_stagnated && solver.affordable() > 0))
        && best.outcomes.iter().any(is_stuck);
    Ok(best)
}

struct Solver<'a> {
    matrix: &'a mut dyn Operator,
    preconditioner: Option<&'a mut dyn Operator>,
    comm: &'a Communicator,
    sides: &'a Columns,
    /// ‖b‖, or 0 for a side that is zero or not finite.
    scales: Vec<f64>,
    tolerances: &'a [f64],
    settings: &'a KrylovSettings,
    /// Of all sides together.
    products: usize,
    recent: RecentResiduals,
    /// Whether the residual has met the criterion for a stall.
    is_slow: bool,
    /// Work space for a preconditioned block.
    between: Vec<C64>,
}

impl Solver<'_> {
    /// The worst residual over its tolerance.
    fn excess(&self, solved: &Solved) -> f64 {
        let sides = solved.outcomes.iter().zip(self.tolerances).zip(&self.scales);
        let ratios =
            sides.filter(|(_, scale)| **scale > 0.0).map(|((own, aim), _)| own.residual / aim);
        ratios
            .fold(0.0, |worst, ratio| if ratio.is_nan() { f64::INFINITY } else { worst.max(ratio) })
    }

    /// One product for each side is always kept back, to check the result.
    fn affordable(&self) -> usize {
        let most = self.settings.max_iterations.saturating_sub(1).saturating_mul(self.sides.len());
        most.saturating_sub(self.products)
    }

    /// (b − A·x)/‖b‖ for some sides, from the images A·x of all.
    fn residuals(&self, sides: &[usize], images: &Columns) -> Columns {
        let mut residuals = self.sides.select(sides);
        for (residual, &side) in residuals.columns_mut().into_iter().zip(sides) {
            let (scale, image) = (self.scales[side], images.column(side));
            for (value, image) in residual.iter_mut().zip(image) {
                *value = if scale > 0.0 { (*value - image) / scale } else { C64::ZERO };
            }
        }
        residuals
    }

    fn blocks(&self) -> Vec<Vec<usize>> {
        Vec::from_iter(0..self.sides.len()).chunks(BLOCK).map(<[usize]>::to_vec).collect()
    }

    /// Whether there is room to go on, and a real product bears out the space's relation.
    fn can_use(&mut self, SearchSpace { basis, relation }: &SearchSpace) -> bool {
        let mixture = made_on_root(self.comm, || {
            Mat::from_fn(relation.ncols(), 1, |row, _| C64::cis((row * row) as f64))
        });
        let waiting = basis.len() - mixture.nrows() + self.sides.len();
        if basis.len() + self.sides.len() > self.settings.restart
            || 4 * waiting > self.settings.restart
        {
            return false;
        }
        let mut missed = basis.times(made_on_root(self.comm, || -relation * &mixture).as_ref());
        let length = missed.norms(self.comm)[0];
        missed.add(&self.multiply(&basis.times(mixture.as_ref()), true));
        missed.norms(self.comm)[0] < SAME_OPERATOR * length
    }

    /// Iterates on the true residuals of `start`, and returns the solutions that it proposes. For
    /// many sides it also returns their images, as the space has them.
    fn cycle<Stop>(
        &mut self,
        start: &Solved,
        SearchSpace { mut basis, relation }: SearchSpace,
        margin: f64,
        watch: Watch<Stop>,
    ) -> Result<(Columns, Option<Columns>), Stop> {
        let (comm, count) = (self.comm, self.sides.len());
        let aim = |side: usize| {
            let residual =
                if self.scales[side] > 0.0 { start.outcomes[side].residual } else { 1.0 };
            (margin * self.tolerances[side]).max(FLOOR * residual)
        };
        let aims = Vec::from_iter((0..count).map(aim));
        let mut residuals = Mat::new();
        for sides in self.blocks() {
            let mut found = basis.append(&self.residuals(&sides, &start.images), 0.0, 0..0);
            found.col_iter_mut().zip(&sides).for_each(|(mut column, &side)| column /= aims[side]);
            residuals.resize_with(found.nrows(), sides[0] + sides.len(), |_, _| C64::ZERO);
            residuals.subcols_mut(sides[0], sides.len()).copy_from(found);
        }
        // The other ranks keep an empty one.
        let mut projected =
            Projected::new(if comm.is_root() { residuals } else { Mat::new() }, relation);
        let units = Vec::from_iter(aims.iter().zip(&self.scales).map(|(aim, scale)| aim * scale));
        let (mut thinned, mut sweeps): (Option<Columns>, usize) = (None, self.products / count);
        let tightest = aims.iter().copied().fold(1.0, f64::min);
        let [mut vectors, mut images]: [Columns; 2] = Default::default();
        loop {
            let width = BLOCK * (count / (SIDES_FOR_DIRECTION * BLOCK)).max(1);
            let width = width.min(count).min(self.affordable());
            if basis.len() + width > self.settings.restart {
                let earlier = thinned.as_ref().unwrap_or(&start.solutions);
                thinned = Some(self.solutions(earlier, &basis, &projected, &units));
                let kept = self.settings.restart.saturating_sub(count + width) / 2;
                basis.combine(made_on_root(comm, || projected.thin(kept)).as_ref());
            }
            let (excess, reflection) = projected.next_directions(width, comm);
            let residual = excess * tightest;
            let earlier = thinned.as_ref().unwrap_or(&start.solutions);
            watch(Step {
                iteration: self.products.div_ceil(count),
                residual,
                gained: residual.ln() / tightest.ln(),
                space: Some(SpaceInUse { basis: &basis, projected: &projected }),
                iterates: &mut || self.solutions(earlier, &basis, &projected, &units),
            })?;
            if self.products / count > sweeps {
                sweeps = self.products / count;
                let goal = (tightest, self.affordable() / count);
                self.is_slow = (self.settings.stall_criterion)
                    .is_some_and(|criterion| self.recent.has_stalled(residual, goal, criterion));
            }
            let Some(reflection) = reflection.filter(|_| !self.is_slow) else {
                let is_mixed = count >= FEWEST_MIXED && !self.scales.contains(&0.0);
                let images = is_mixed.then(|| self.images(&basis, &projected, &units));
                return Ok((self.solutions(earlier, &basis, &projected, &units), images));
            };
            // The vectors that have not been searched are the last ones. This brings the next to their front.
            basis.reflect_last(reflection.vectors.as_ref(), reflection.weights.as_ref());
            let first = basis.len() - reflection.vectors.nrows();
            let directions = first..first + reflection.vectors.ncols();
            basis.copy_into(directions.clone(), &mut vectors);
            images.resize(vectors.rows(), vectors.len());
            self.multiply_into(&vectors, true, &mut images);
            let coordinates = basis.append(&images, 0.0, directions);
            if comm.is_root() {
                projected.push(&reflection, coordinates);
            }
        }
    }

    fn precondition(&mut self, vectors: Columns) -> Columns {
        let Some(preconditioner) = &mut self.preconditioner else { return vectors };
        let mut images = Columns::default();
        images.set_to_product(*preconditioner, &vectors);
        images
    }

    /// A·vectors, or A·P·vectors.
    fn multiply(&mut self, vectors: &Columns, is_preconditioned: bool) -> Columns {
        let mut images = Columns::zeros(vectors.rows(), vectors.len());
        self.multiply_into(vectors, is_preconditioned, &mut images);
        images
    }

    fn multiply_into(&mut self, vectors: &Columns, is_preconditioned: bool, images: &mut Columns) {
        for first in (0..vectors.len()).step_by(BLOCK) {
            let (count, rows) = (BLOCK.min(vectors.len() - first), vectors.rows());
            let mut block = &vectors.values[first * rows..][..count * rows];
            if let Some(preconditioner) = self.preconditioner.as_mut().filter(|_| is_preconditioned)
            {
                self.between.resize(block.len(), C64::ZERO);
                preconditioner.apply(block, &mut self.between, count);
                block = &self.between;
            }
            self.matrix.apply(block, &mut images.values[first * rows..][..count * rows], count);
        }
        self.products += vectors.len();
    }

    /// earlier + P·V·y, where y is in `units` for each side.
    fn solutions(
        &mut self,
        earlier: &Columns,
        basis: &Orthonormal,
        projected: &Projected,
        units: &[f64],
    ) -> Columns {
        let weights = made_on_root(self.comm, || projected.least_squares());
        let mut solutions = Columns::zeros(earlier.rows(), 0);
        for sides in self.blocks() {
            let combined = basis.times(weights.subcols(sides[0], sides.len()));
            let mut changes = self.precondition(combined);
            changes.scale(&units[sides[0]..]);
            changes.add(&earlier.select(&sides));
            solutions.append(&changes);
        }
        solutions
    }

    /// B − V·(G − H·Y)
    fn images(&self, basis: &Orthonormal, projected: &Projected, units: &[f64]) -> Columns {
        let mut images = basis.times(made_on_root(self.comm, || -projected.residuals()).as_ref());
        images.scale(units);
        images.add(self.sides);
        images
    }

    /// How far any image may be from the real product, over its tolerance. A mixture of all with
    /// scattered phases misses by the root of the sum of their squares.
    fn miss(&mut self, solutions: &Columns, images: &Columns) -> f64 {
        let weights = Mat::from_fn(solutions.len(), BLOCK, |side, mixture| {
            C64::cis(((side + 1) * (side + 7 * mixture)) as f64)
                / (self.tolerances[side] * self.scales[side])
        });
        let mut missed = self.multiply(&solutions.times(weights.as_ref()), false);
        missed.add_product(-1.0, images, weights.as_ref());
        (missed.norms(self.comm).iter().map(|norm| norm * norm).sum::<f64>() / BLOCK as f64).sqrt()
    }

    /// Finds the true residuals. A side that cannot be solved keeps its `earlier` outcome.
    fn check(&mut self, solutions: Columns, images: Option<Columns>, earlier: &Solved) -> Solved {
        let checked = images.map(|images| (self.miss(&solutions, &images), images));
        let (miss, images) = (checked.filter(|own| own.0 <= ALLOWED_MISS))
            .unwrap_or_else(|| (0.0, self.multiply(&solutions, false)));
        let mut outcomes = earlier.outcomes.clone();
        for sides in self.blocks() {
            let norms = self.residuals(&sides, &images).norms(self.comm);
            let solvable =
                sides.into_iter().zip(norms).filter(|&(side, _)| self.scales[side] > 0.0);
            solvable.for_each(|(side, norm)| {
                outcomes[side].residual = norm.hypot(miss * self.tolerances[side])
            });
        }
        Solved { solutions, images, outcomes, has_stalled: false }
    }
}

impl Solved {
    /// Before any product, for sides of these norms. Its zeros take no memory until they are written.
    fn zero(sides: &Columns, norms: &[f64]) -> Self {
        let outcome = |&norm: &f64| {
            let residual = if norm.is_finite() { f64::from(norm > 0.0) } else { f64::NAN };
            Convergence { products: 0, residual, converged: false }
        };
        Self {
            solutions: Columns::zeros(sides.rows(), sides.len()),
            images: Columns::zeros(sides.rows(), sides.len()),
            outcomes: norms.iter().map(outcome).collect(),
            has_stalled: false,
        }
    }
}
