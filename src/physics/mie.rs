//! The exact field scattered by a sphere at the origin: of metal, or of layers.
//!
//! The series is that of Bohren and Huffman, conjugated for exp(+jωt). The incident wave is named
//! by the direction that it comes from, and has 1 V/m and zero phase at the origin.

use super::FREE_SPACE_IMPEDANCE;
use super::layered_sphere::{Layer, Slope, slopes};
use super::material::Material;
use super::transition::Transition;
use crate::numerics::{C64, Vec3};

/// Past this ka the series is not summed.
const LARGEST_SIZE: f64 = 1e6;

/// The Mie series of one sphere at one frequency.
pub struct Mie {
    wavenumber: f64,
    radius: f64,
    /// Orders 1, 2, …
    multipoles: Vec<Multipole>,
}

/// The coefficients of one order n, times (2n + 1)/(n(n + 1)).
struct Multipole {
    /// aₙ; on metal ψₙ′(ka)/ξₙ′(ka)
    electric: C64,
    /// bₙ; on metal ψₙ(ka)/ξₙ(ka)
    magnetic: C64,
}

impl Mie {
    /// The wavenumber is in rad/m, and the layers run outwards. Fields are NaN unless 0 < ka ≤ 10⁶.
    pub fn layered(wavenumber: f64, layers: &[Layer]) -> Self {
        Self::on_metal(wavenumber, layers, C64::ZERO)
    }

    /// A bare sphere with a surface impedance, over η.
    pub fn of_impedance(wavenumber: f64, radius: f64, impedance: C64) -> Self {
        Self::on_metal(
            wavenumber,
            &[Layer { size: wavenumber * radius, material: None }],
            impedance,
        )
    }

    /// Layers whose core, if it is metal, has the surface impedance `metal`.
    pub fn on_metal(wavenumber: f64, layers: &[Layer], metal: C64) -> Self {
        let size = layers.last().map_or(0.0, |layer| layer.size);
        Self::of_slopes(wavenumber, size, |last| slopes(layers, metal, last))
    }

    /// An empty sphere with a transition condition. The wave of order n runs along it with sin²θ = n(n + 1)/(ka)².
    pub fn of_transition(wavenumber: f64, radius: f64, transition: &Transition) -> Self {
        let size = wavenumber * radius;
        let across = |(n, inside): (usize, [Slope; 2])| {
            let admittances = transition.at((n * (n + 1)) as f64 / (size * size));
            // u′/u is j times the impedance of the TM wave, and j times the admittance of the TE wave.
            [0, 1].map(|wave| {
                let [shunt, series] = [wave, 1 - wave].map(|kind| admittances[kind][wave]);
                let ([rise, run], both) = (inside[wave], 1.0 + 0.25 * shunt * series);
                [both * rise + C64::I * series * run, both * run - C64::I * shunt * rise]
            })
        };
        let core = [Layer { size, material: Some(Material::FREE_SPACE) }];
        Self::of_slopes(wavenumber, size, |last| {
            slopes(&core, C64::ZERO, last).into_iter().enumerate().map(across).collect()
        })
    }

    /// `slopes` gives those just outside the sphere, up to an order.
    fn of_slopes(wavenumber: f64, size: f64, slopes: impl Fn(usize) -> Vec<[Slope; 2]>) -> Self {
        let radius = size / wavenumber;
        let multipoles = if size > 0.0 && size <= LARGEST_SIZE {
            multipoles(size, slopes)
        } else {
            let unknown = C64::new(f64::NAN, f64::NAN);
            vec![Multipole { electric: unknown, magnetic: unknown }]
        };
        Self { wavenumber, radius, multipoles }
    }

    /// The relative L2 error, over all directions, of another far field at the same frequency.
    pub fn distance(&self, other: &Self) -> f64 {
        let (mut error, mut size) = (0.0, 0.0);
        for ((n, own), other) in (1..).map(f64::from).zip(&self.multipoles).zip(&other.multipoles) {
            let weight = (n * (n + 1.0)).powi(2) / (2.0 * n + 1.0);
            for (own, other) in [(own.electric, other.electric), (own.magnetic, other.magnetic)] {
                error += weight * (own - other).norm_sqr();
                size += weight * own.norm_sqr();
            }
        }
        (error / size).sqrt()
    }

    /// Cartesian F in volts, where E = F·exp(−jkr)/r. The arguments are unit vectors.
    pub fn far_field(&self, from: Vec3, polarization: Vec3, towards: Vec3) -> [C64; 3] {
        let frame = Frame::new(from, polarization, towards);
        let (mut perpendicular, mut parallel) = (C64::ZERO, C64::ZERO);
        for (pole, (pi, tau)) in self.multipoles.iter().zip(angular(frame.cos_theta)) {
            perpendicular += pole.electric * pi + pole.magnetic * tau;
            parallel += pole.electric * tau + pole.magnetic * pi;
        }
        let factor = -C64::I / self.wavenumber;
        frame.cartesian([
            C64::ZERO,
            factor * frame.cos_phi * parallel,
            -factor * frame.sin_phi * perpendicular,
        ])
    }

    /// The scattered E (V/m) and H (A/m). Inside metal they cancel the incident wave.
    pub fn scattered(&self, from: Vec3, polarization: Vec3, point: Vec3) -> ([C64; 3], [C64; 3]) {
        let distance = point.length();
        // A point that rounding has moved just under the surface is on it.
        if distance < self.radius * (1.0 - 1e-12) {
            let phase = -C64::cis(self.wavenumber * from.dot(point));
            let magnetic = polarization.cross(from) / FREE_SPACE_IMPEDANCE;
            let wave = |amplitude: Vec3| amplitude.to_array().map(|part| phase * part);
            return (wave(polarization), wave(magnetic));
        }
        let frame = Frame::new(from, polarization, point / distance);
        let kr = self.wavenumber * distance;
        let hankel = riccati_hankel(kr, self.multipoles.len());
        let (mut e, mut h) = ([C64::ZERO; 3], [C64::ZERO; 3]);
        let mut phase = C64::ONE;
        for ((n, pole), (pi, tau)) in (1..).zip(&self.multipoles).zip(angular(frame.cos_theta)) {
            phase *= -C64::I;
            let value = phase * hankel[n] / kr;
            let slope = -C64::I * phase * derivative(&hankel, n, kr) / kr;
            let radial = -C64::I * value * (n as f64 * (n + 1) as f64 * frame.sin_theta * pi / kr);
            // H is E with the two kinds of multipole exchanged.
            let (a, b) = (pole.electric, pole.magnetic);
            for (field, own, other) in [(&mut e, a, b), (&mut h, b, a)] {
                field[0] += own * radial;
                field[1] += own * slope * tau - other * value * pi;
                field[2] += own * slope * pi - other * value * tau;
            }
        }
        let (cos, sin) = (frame.cos_phi, frame.sin_phi);
        let e = [e[0] * cos, e[1] * cos, -e[2] * sin];
        let h = [h[0] * sin, h[1] * sin, h[2] * cos].map(|part| part / FREE_SPACE_IMPEDANCE);
        (frame.cartesian(e), frame.cartesian(h))
    }
}

/// Spherical coordinates with θ from the direction of travel and φ from the polarisation.
struct Frame {
    /// r̂, θ̂, φ̂
    axes: [Vec3; 3],
    cos_theta: f64,
    sin_theta: f64,
    cos_phi: f64,
    sin_phi: f64,
}

impl Frame {
    fn new(from: Vec3, polarization: Vec3, outward: Vec3) -> Self {
        let travel = -from;
        // Going through an angle keeps the axes orthonormal at the poles, where any φ serves.
        let first = travel.any_orthonormal_vector();
        let second = travel.cross(first);
        let (sin, cos) = outward.dot(second).atan2(outward.dot(first)).sin_cos();
        let sideways = first * cos + second * sin;
        let phi_axis = travel.cross(sideways);
        let (sin_theta, cos_theta) = outward.dot(sideways).atan2(outward.dot(travel)).sin_cos();
        Self {
            axes: [outward, phi_axis.cross(outward), phi_axis],
            cos_theta,
            sin_theta,
            cos_phi: polarization.dot(sideways),
            sin_phi: -polarization.dot(phi_axis),
        }
    }

    fn cartesian(&self, spherical: [C64; 3]) -> [C64; 3] {
        [0, 1, 2].map(|i| (0..3).map(|axis| spherical[axis] * self.axes[axis][i]).sum())
    }
}

fn multipoles(size: f64, slopes: impl Fn(usize) -> Vec<[Slope; 2]>) -> Vec<Multipole> {
    // Enough for the field on the surface, which needs more orders than the far field.
    let margin = (11.0 * size.cbrt()) as usize + 6;
    let orders = size as usize + margin;
    let mut hankel = riccati_hankel(size, orders + 1);

    // Upward recurrence loses ψ = Re ξ once n > ka. The ratio ψₙ₊₁/ψₙ is stable downward, and the
    // Wronskian ψₙ·χₙ₊₁ − ψₙ₊₁·χₙ = 1, with χ = Im ξ, then gives ψₙ.
    let mut ratio = 0.0;
    for n in (0..orders + margin).rev() {
        ratio = 1.0 / ((2 * n + 3) as f64 / size - ratio);
        if n <= orders {
            hankel[n].re = 1.0 / (hankel[n + 1].im - ratio * hankel[n].im);
        }
    }
    let inside = slopes(orders);
    let multipole = |n: usize| {
        let weight = (2 * n + 1) as f64 / (n as f64 * (n + 1) as f64);
        let slope = derivative(&hankel, n, size);
        let [electric, magnetic] = inside[n].map(|[rise, run]| {
            weight
                * (rise * hankel[n].re - run * slope.re)
                * (rise * hankel[n] - run * slope).finv()
        });
        Multipole { electric, magnetic }
    };
    (1..=orders).map(multipole).collect()
}

/// ξₙ(x) = x·hₙ⁽²⁾(x) for n from 0 to `last`.
fn riccati_hankel(x: f64, last: usize) -> Vec<C64> {
    let mut previous = C64::cis(-x);
    let mut values = vec![C64::I * previous];
    for n in 0..last {
        values.push(values[n] * ((2 * n + 1) as f64 / x) - previous);
        previous = values[n];
    }
    values
}

/// ξₙ′ = ξₙ₋₁ − n·ξₙ/x
fn derivative(hankel: &[C64], n: usize, x: f64) -> C64 {
    hankel[n - 1] - hankel[n] * (n as f64 / x)
}

/// πₙ = Pₙ¹/sin θ and τₙ = dPₙ¹/dθ, for n = 1, 2, …
fn angular(cos_theta: f64) -> impl Iterator<Item = (f64, f64)> {
    let (mut n, mut previous, mut current) = (0.0, 0.0, 1.0);
    std::iter::repeat_with(move || {
        n += 1.0;
        let pi = current;
        let tau = n * cos_theta * pi - (n + 1.0) * previous;
        current = ((2.0 * n + 1.0) * cos_theta * pi - (n + 1.0) * previous) / n;
        previous = pi;
        (pi, tau)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::physics::material::Material;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use std::f64::consts::PI;

    impl Mie {
        fn new(wavenumber: f64, radius: f64) -> Self {
            Self::layered(wavenumber, &[Layer { size: wavenumber * radius, material: None }])
        }
    }

    fn along(field: [C64; 3], axis: Vec3) -> C64 {
        (0..3).map(|i| field[i] * axis[i]).sum()
    }

    fn direction(theta: f64, phi: f64) -> Vec3 {
        Vec3::new(theta.sin() * phi.cos(), theta.sin() * phi.sin(), theta.cos())
    }

    fn backscatter(size: f64) -> C64 {
        Mie::new(size, 1.0).far_field(Vec3::Z, Vec3::X, Vec3::Z)[0]
    }

    /// The efficiencies of extinction and of backscatter.
    fn efficiencies(layers: &[(f64, C64)]) -> [f64; 2] {
        let layer = |&(size, index): &(f64, C64)| {
            let material = Material { permittivity: index * index, permeability: C64::ONE };
            Layer { size, material: Some(material) }
        };
        let series = Mie::layered(1.0, &Vec::from_iter(layers.iter().map(layer)));
        let [forward, back] =
            [-Vec3::Z, Vec3::Z].map(|to| series.far_field(Vec3::Z, Vec3::X, to)[0]);
        [-forward.im, back.norm_sqr()].map(|value| 4.0 * value / series.radius.powi(2))
    }

    /// The sample runs in appendices A and B of Bohren and Huffman (1983).
    #[test]
    fn layers_have_the_published_efficiencies() {
        let plain = efficiencies(&[(2.0 * PI * 0.525 / 0.6328, C64::from(1.55))]);
        let core = (2.0 * PI * 0.171 / 3.0, C64::new(1.59, -0.66));
        let coated = efficiencies(&[core, (2.0 * PI * 6.265 / 3.0, C64::new(1.409, -0.1747))]);
        for (found, published) in
            [plain, coated].concat().into_iter().zip([3.10543, 2.92534, 2.32803, 0.0285099])
        {
            assert!((found / published - 1.0).abs() < 1e-4, "{found} against {published}");
        }
    }

    #[test]
    fn a_layer_of_free_space_changes_nothing() {
        let layers = [(3.0, None), (4.5, Some(Material::FREE_SPACE))];
        let wrapped = Mie::layered(1.0, &layers.map(|(size, material)| Layer { size, material }));
        let [wrapped, bare] =
            [wrapped, Mie::new(1.0, 3.0)].map(|own| own.far_field(Vec3::Z, Vec3::X, Vec3::Y)[0]);
        assert!((wrapped - bare).norm() < 1e-10);
    }

    #[test]
    fn a_small_sphere_is_two_dipoles() {
        // F = k²a³·(r̂ × (ê × r̂) + ½·r̂ × ĥ), with ĥ = ê × from.
        let (from, polarization, towards) = (Vec3::Y, Vec3::Z, direction(1.0, 2.0));
        let expected = towards.cross(polarization.cross(towards) + 0.5 * polarization.cross(from));
        let field = Mie::new(5e-5, 2.0).far_field(from, polarization, towards);
        for i in 0..3 {
            assert!((field[i] / (25e-10 * 8.0) - expected[i]).norm() < 1e-7);
        }
    }

    #[test]
    fn a_large_sphere_is_a_mirror() {
        // F = −(a/2)·exp(2jka), with a first correction of 1/(2ka).
        assert!((backscatter(5000.0) / C64::cis(10_000.0) + 0.5).norm() < 1e-4);
    }

    #[test]
    fn the_first_resonance_has_its_known_height() {
        assert!((4.0 * backscatter(1.0).norm_sqr() - 3.6376).abs() < 1e-3);
    }

    #[test]
    fn scattered_power_obeys_the_optical_theorem() {
        for size in [1e-4, 0.3, PI, 20.0] {
            let mie = Mie::new(size, 1.0);
            // |F|² is A·cos²φ + B·sin²φ, so its mean over φ is its value at 45°.
            let ring = |step: i32| {
                let theta = (f64::from(step) + 0.5) * PI / 4000.0;
                let field = mie.far_field(Vec3::Z, Vec3::X, direction(theta, PI / 4.0));
                field.iter().map(C64::norm_sqr).sum::<f64>() * theta.sin()
            };
            let scattered = (0..4000).map(ring).sum::<f64>() * 2.0 * PI * PI / 4000.0;
            let removed = -4.0 * PI / size * mie.far_field(Vec3::Z, Vec3::X, -Vec3::Z)[0].im;
            assert!((scattered / removed - 1.0).abs() < 1e-4, "ka = {size}");
        }
    }

    #[test]
    fn the_field_far_away_is_the_far_field() {
        let (mie, towards) = (Mie::new(2.0, 1.5), direction(0.7, -1.1));
        let far = mie.far_field(Vec3::X, Vec3::Y, towards);
        let (e, _) = mie.scattered(Vec3::X, Vec3::Y, towards * 1e7);
        for i in 0..3 {
            assert!((e[i] * 1e7 * C64::cis(2e7) - far[i]).norm() < 1e-5);
        }
    }

    #[test]
    fn the_fields_obey_faradays_law_outside_and_inside() {
        let mie = Mie::new(2.0, 1.5);
        for point in [direction(2.0, 0.4) * 1.9, Vec3::X * 1.7, Vec3::ZERO] {
            let e = |point| mie.scattered(Vec3::X, Vec3::Y, point).0;
            let slope = |part: usize, axis: usize| {
                let step = Vec3::AXES[axis % 3] * 1e-4;
                (e(point + step)[part % 3] - e(point - step)[part % 3]) / 2e-4
            };
            let (_, h) = mie.scattered(Vec3::X, Vec3::Y, point);
            for (i, h) in h.into_iter().enumerate() {
                let curl = slope(i + 2, i + 1) - slope(i + 1, i + 2);
                assert!((curl + C64::I * 2.0 * FREE_SPACE_IMPEDANCE * h).norm() < 1e-6);
            }
        }
        assert_eq!(mie.scattered(Vec3::X, Vec3::Y, Vec3::ZERO).0[1], -C64::ONE);
    }

    #[test]
    fn impossible_sizes_give_nan() {
        for size in [0.0, -1.0, 1e300, f64::INFINITY, f64::NAN] {
            assert!(backscatter(size).is_nan());
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn tangential_e_and_normal_h_vanish_on_the_surface(
            exponent in -4.0..3.7,
            angles in prop::array::uniform4(0.0..2.0 * PI),
            place in 0..6,
        ) {
            let size = 10f64.powf(exponent);
            let from = direction(angles[0], angles[1]);
            let polarization = from.any_orthonormal_pair().0;
            let normal = match place {
                0 => from,
                1 => -from,
                _ => direction(angles[2], angles[3]),
            };
            let (e, h) = Mie::new(size / 3.0, 3.0).scattered(from, polarization, normal * 3.0);
            let incident = C64::cis(size * from.dot(normal));
            let (first, second) = normal.any_orthonormal_pair();
            for tangent in [first, second] {
                let total = along(e, tangent) + incident * polarization.dot(tangent);
                prop_assert!(total.norm() < 1e-8, "{total}");
            }
            let total = along(h, normal) * FREE_SPACE_IMPEDANCE
                + incident * polarization.cross(from).dot(normal);
            prop_assert!(total.norm() < 1e-8, "{total}");
        }
    }
}
