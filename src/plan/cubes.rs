//! The size of the leaf cubes.

use std::collections::HashSet;
use std::f64::consts::TAU;

use super::Planner;
use crate::basis::RegionMedium;
use crate::error::{Error, Result};
use crate::fmm::{Grid, LARGEST_LEAF, Packing};
use crate::model::resolution;
use crate::numerics::Vec3;
use crate::physics::SPEED_OF_LIGHT;

/// The default side of a leaf in wavelengths, for 1 to 5 digits.
const DEFAULT_SIDES: [f64; 5] = [0.25, 0.25, 0.36, 0.5, 0.75];
/// In wavelengths. Smaller cubes lose the far interactions in the rounding of f32.
const SMALLEST_SIDE: f64 = 0.2;
/// Near entries are integrated in f32. Over a block of so many mean edges, that misplaces a triangle
/// by a thousandth of its size.
const WIDEST_NEAR_BLOCK: f64 = 2e4;
/// The side of a leaf in reaches of a function: by default, and at least.
const DEFAULT_SUPPORTS: f64 = 2.3;
const FEWEST_SUPPORTS: f64 = 1.9;
/// In wavelengths: sides, each with the length of wire from which it is needed.
const FOR_WIRES: [(f64, f64); 3] = [(0.75, 150.0), (0.5, 30.0), (0.36, 5.0)];
/// A mesh that is this much finer for its media fills the smallest cubes.
const DENSE_MEDIUM: f64 = 1.2;
/// So few functions in a cube, in the mean, leave it nearly empty.
const SPARSE: usize = 32;

impl Planner<'_> {
    fn default_side(&self) -> f64 {
        self.usual_side().max(DEFAULT_SUPPORTS * self.model.support_radius * self.wavenumber)
    }

    /// Whatever the size of the functions. A wire's wave gathers the error of small cubes all along
    /// it; and where wires leave the cubes nearly empty, large ones cost nothing and precondition better.
    fn usual_side(&self) -> f64 {
        let Self { model, wavenumber, .. } = *self;
        let is_sparse = |side: f64| {
            let cube = |centre: &Vec3| (*centre / (TAU * side)).floor().as_i64vec3();
            let occupied: HashSet<_> = model.centres(wavenumber).iter().map(cube).collect();
            model.functions.len() <= SPARSE * occupied.len()
        };
        let is_mostly_wires = 2 * model.mesh.wires.connections.len() > model.totals.unknowns;
        let sparse = FOR_WIRES.into_iter().find(|&(side, _)| is_mostly_wires && is_sparse(side));
        let for_wires = self.side_for_long_wires().max(sparse.map_or(0.0, |(side, _)| side));
        let is_dense = model.mean_index > DENSE_MEDIUM && self.digits() <= 2;
        let plain = if is_dense { SMALLEST_SIDE } else { DEFAULT_SIDES[self.digits() - 1] };
        TAU * plain.max(for_wires) / self.least_index()
    }

    fn media(&self) -> impl Iterator<Item = RegionMedium> {
        let frequency = self.wavenumber * SPEED_OF_LIGHT / TAU;
        self.model.regions.iter().map(move |region| region.medium(self.problem, frequency))
    }

    /// The least modulus of any region's refractive index.
    fn least_index(&self) -> f64 {
        self.media().map(|medium| medium.material.scale()).fold(1.0, f64::min)
    }

    /// The side of a cube in the shortest wavelength that carries across it.
    fn in_wavelengths(&self, side: f64) -> f64 {
        let digits = self.digits();
        let sides = self.media().map(|medium| (side * medium.material.scale(), medium));
        let carried = sides.filter(|(side, medium)| {
            resolution(medium, digits, Packing::Directions).carries_across(*side)
        });
        carried.map(|(side, _)| side / TAU).fold(0.0, f64::max)
    }

    /// In wavelengths; 0 if no wire is long.
    fn side_for_long_wires(&self) -> f64 {
        let length = self.model.mesh.wires.longest_chain * self.wavenumber / TAU;
        FOR_WIRES.into_iter().find(|&(_, longest)| length > longest).map_or(0.0, |(side, _)| side)
    }

    fn grid_of(&self, side: f64) -> Grid {
        let [low, high] = self.model.bounds.map(|corner| corner * self.wavenumber);
        if self.model.mesh.has_ground {
            Grid::from_floor(low, high, side)
        } else {
            Grid::new(low, high, side)
        }
    }

    /// In radians, as are the other grids.
    pub fn default_grid(&self) -> Grid {
        let side = self.default_side();
        // Triangles too large for any leaf leave all to the near matrix.
        let whole = self.model.extent().max_element() * self.wavenumber;
        let is_too_large = self.in_wavelengths(side) > LARGEST_LEAF;
        self.grid_of(if is_too_large { side.max(1.001 * whole) } else { side })
    }

    /// Fails if these cubes leave pairs to the near matrix that are too far apart for it.
    pub fn check_width(&self, grid: Grid) -> Result<()> {
        if self.in_wavelengths(grid.side) <= LARGEST_LEAF
            || self.model.extent().max_element() <= WIDEST_NEAR_BLOCK * self.model.mean_edge
        {
            return Ok(());
        }
        let (key, remedy) = match self.settings.cube {
            Some(_) => ("solver.cube", "leave cube out"),
            None => ("solver.method", "refine the largest triangles, or use method = \"dense\""),
        };
        let cause = format!(
            "cubes of {:.1e} wavelengths hold parts that are too far apart for single precision; {remedy}",
            grid.side / TAU
        );
        Err(self.problem.refusal(key, cause))
    }

    /// The grid that the user asks for, even if the fast methods cannot use it.
    pub fn asked_grid(&self) -> Grid {
        match &self.settings.cube {
            Some(cube) => self.grid_of(cube.radians(self.wavenumber).max(1e-12)),
            None => self.default_grid(),
        }
    }

    /// A grid halved for as long as its cubes stay as large as the default ones.
    pub fn subdivided(&self, mut grid: Grid) -> Grid {
        while 0.5 * grid.side > 0.99 * self.default_side() {
            grid = grid.halved();
        }
        grid
    }

    /// The grid of a solve, and a warning if it is not the one that the user asks for.
    pub fn choose_grid(&self) -> Result<(Grid, Option<String>)> {
        let Self { model, problem, settings, wavenumber, .. } = *self;
        let mut grid = self.asked_grid();
        let Some(cube) = &settings.cube else {
            let is_enlarged = grid.side > 1.5 * self.usual_side()
                && model.support_radius > 3.0 * model.mean_edge
                && model.support_radius <= 2.0 * model.longest_edge();
            let warning = format!(
                "{}: the largest triangles force cubes of {:.2} wavelengths on the whole model, which costs time and \
                 memory; refine those triangles",
                problem.name(),
                grid.side / TAU
            );
            return Ok((grid, is_enlarged.then_some(warning)));
        };
        let (asked, support_radius) = (cube.radians(wavenumber), model.support_radius * wavenumber);
        let least =
            (TAU * SMALLEST_SIDE / self.least_index()).max(FEWEST_SUPPORTS * support_radius);
        while grid.side * (1.0 + 1e-9) < least {
            grid = grid.merged();
        }
        let place = problem.place("solver.cube");
        let across = self.in_wavelengths(grid.side);
        if across > LARGEST_LEAF && 2.0 * grid.side < model.extent().max_element() * wavenumber {
            return Err(Error::Input(format!(
                "{place}: cubes of {across:.3} wavelengths are past the limit of {LARGEST_LEAF}; leave cube out, or use method = \"dense\""
            )));
        }
        let (digits, for_wires) = (self.digits(), self.side_for_long_wires());
        let needed = DEFAULT_SIDES[digits - 1];
        let cause = if grid.side > asked {
            format!(
                "cubes this small would give a wrong answer (they must be {SMALLEST_SIDE} wavelengths and \
                 larger than the triangles), so they are joined into cubes {} times as wide",
                (grid.side / asked).round()
            )
        } else if grid.side < 0.9 * TAU * for_wires {
            format!(
                "wires this long need cubes of {for_wires} wavelengths, or may be several % off"
            )
        } else if digits > 2 && grid.side < 0.9 * TAU * needed {
            format!("{digits} digits need cubes of {needed} wavelengths; these give fewer")
        } else {
            return Ok((grid, None));
        };
        Ok((grid, Some(format!("{place}: {cause}"))))
    }
}
