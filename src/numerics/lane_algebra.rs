//! Complex numbers and space vectors whose components are SIMD lanes.

use std::ops::{Add, Mul, Sub};

use super::lanes::{ComplexStrip, Lanes, STRIP};
use super::{C64, Vec3};

#[derive(Clone, Copy)]
pub struct Phasor<L> {
    pub re: L,
    pub im: L,
}

impl<L: Lanes> Phasor<L> {
    #[inline(always)]
    pub fn new(re: L, im: L) -> Self {
        Self { re, im }
    }

    #[inline(always)]
    pub fn zero(like: L) -> Self {
        Self::new(like.constant(0.0), like.constant(0.0))
    }

    #[inline(always)]
    pub fn splat(like: L, value: C64) -> Self {
        Self::new(like.constant(value.re), like.constant(value.im))
    }

    #[inline(always)]
    pub fn product(self, other: Self) -> Self {
        Self::new(
            (self.re * other.re).minus(self.im, other.im),
            (self.re * other.im).plus(self.im, other.re),
        )
    }

    /// self + value·factor
    #[inline(always)]
    pub fn plus(self, value: Self, factor: L) -> Self {
        Self::new(self.re.plus(value.re, factor), self.im.plus(value.im, factor))
    }

    /// self − value·factor
    #[inline(always)]
    pub fn minus(self, value: Self, factor: L) -> Self {
        Self::new(self.re.minus(value.re, factor), self.im.minus(value.im, factor))
    }

    /// self + a·b
    #[inline(always)]
    pub fn plus_product(self, a: Self, b: Self) -> Self {
        Self::new(
            self.re.plus(a.re, b.re).minus(a.im, b.im),
            self.im.plus(a.re, b.im).plus(a.im, b.re),
        )
    }

    #[inline(always)]
    pub fn sum(self) -> C64 {
        C64::new(self.re.sum().into(), self.im.sum().into())
    }
}

impl<L: Lanes<Real = f32>> Phasor<L> {
    /// One vector of a strip, from that `lane` on.
    #[inline(always)]
    pub fn load(like: L, [re, im]: &ComplexStrip, lane: usize) -> Self {
        Self::new(like.load(&re.0[lane..]), like.load(&im.0[lane..]))
    }

    #[inline(always)]
    pub fn store(self, [re, im]: &mut ComplexStrip, lane: usize) {
        self.re.store(&mut re.0[lane..]);
        self.im.store(&mut im.0[lane..]);
    }
}

impl<L: Lanes> Add for Phasor<L> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(self.re + other.re, self.im + other.im)
    }
}

impl<L: Lanes> Sub for Phasor<L> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::new(self.re - other.re, self.im - other.im)
    }
}

impl<L: Lanes> Mul<L> for Phasor<L> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: L) -> Self {
        Self::new(self.re * factor, self.im * factor)
    }
}

/// A sum of complex products. Where AVX-512 has the registers for it, each takes three multiplications (Gauss).
#[derive(Clone, Copy)]
pub struct ProductSum<L>(Phasor<L>, L);

impl<L: Lanes<Real = f32>> ProductSum<L> {
    const TAKES_THREE: bool = L::WIDTH == STRIP;

    #[inline(always)]
    pub fn zero(like: L) -> Self {
        Self(Phasor::zero(like), like.constant(0.0))
    }

    /// Adds a number times a vector. The number comes with the sum of its parts.
    #[inline(always)]
    pub fn add(&mut self, [re, im, both]: [f32; 3], b: Phasor<L>) {
        self.add_vectors(Phasor::new(b.re.splat(re), b.re.splat(im)), b.re.splat(both), b);
    }

    /// Adds a·b, where `both` is the sum of a's parts.
    #[inline(always)]
    pub fn add_vectors(&mut self, a: Phasor<L>, both: L, b: Phasor<L>) {
        if Self::TAKES_THREE {
            self.0 = Phasor::new(self.0.re.plus(a.re, b.re), self.0.im.plus(a.im, b.im));
            self.1 = self.1.plus(both, b.re + b.im);
        } else {
            self.0 = self.0.plus_product(a, b);
        }
    }

    #[inline(always)]
    pub fn total(self) -> Phasor<L> {
        let Self(own @ Phasor { re, im }, mixed) = self;
        if Self::TAKES_THREE { Phasor::new(re - im, mixed - re - im) } else { own }
    }
}

#[derive(Clone, Copy)]
pub struct Triple<L>(pub [L; 3]);

impl<L: Lanes> Triple<L> {
    #[inline(always)]
    pub fn splat(like: L, v: Vec3) -> Self {
        Self([like.constant(v.x), like.constant(v.y), like.constant(v.z)])
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> L {
        let (a, b) = (self.0, other.0);
        (a[0] * b[0]).plus(a[1], b[1]).plus(a[2], b[2])
    }

    /// The scalar product with a complex vector.
    #[inline(always)]
    pub fn along(self, [x, y, z]: [Phasor<L>; 3]) -> Phasor<L> {
        (x * self.0[0]).plus(y, self.0[1]).plus(z, self.0[2])
    }

    #[inline(always)]
    pub fn length(self) -> L {
        self.dot(self).sqrt()
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        let (a, b) = (self.0, other.0);
        Self([
            (a[1] * b[2]).minus(a[2], b[1]),
            (a[2] * b[0]).minus(a[0], b[2]),
            (a[0] * b[1]).minus(a[1], b[0]),
        ])
    }

    /// self + vector·factor
    #[inline(always)]
    pub fn plus(self, vector: Self, factor: L) -> Self {
        let (a, b) = (self.0, vector.0);
        Self([a[0].plus(b[0], factor), a[1].plus(b[1], factor), a[2].plus(b[2], factor)])
    }
}

impl<L: Lanes> Sub for Triple<L> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        let (a, b) = (self.0, other.0);
        Self([a[0] - b[0], a[1] - b[1], a[2] - b[2]])
    }
}

impl<L: Lanes> Mul<L> for Triple<L> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: L) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor, self.0[2] * factor])
    }
}
