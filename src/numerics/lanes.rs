//! SIMD vectors with operators, so that one kernel serves f32 and f64 on every processor.
//!
//! A kernel is a type that implements `pulp::WithSimd`; [`run`] picks the instruction set.
//! Everything a kernel calls must be `#[inline(always)]`, or it is compiled without that set.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use bytemuck::{Pod, Zeroable};
use pulp::{Simd, WithSimd};

/// The most lanes that any vector has. Arrays that kernels read are padded to a multiple of it.
pub const STRIP: usize = 16;

/// One cache line of single-precision numbers.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Strip(pub [f32; STRIP]);

/// The real parts of a strip of complex numbers, and their imaginary parts.
pub type ComplexStrip = [Strip; 2];

/// Runs a kernel with the widest instructions that this processor has.
pub fn run<K: WithSimd>(kernel: K) -> K::Output {
    pulp::Arch::new().dispatch(kernel)
}

/// The f32 lanes of those instructions.
pub fn width() -> usize {
    struct Width;

    impl WithSimd for Width {
        type Output = usize;

        fn with_simd<S: Simd>(self, _: S) -> usize {
            S::F32_LANES
        }
    }
    run(Width)
}

/// Asks for the cache line at an address, which need not be valid. Other processors are left to guess.
#[inline(always)]
pub fn prefetch<T>(_address: *const T) {
    // SAFETY: a prefetch reads nothing and cannot fault.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(_address.cast());
    }
}

/// f32 or f64.
pub trait Real:
    Pod + Default + Send + Sync + PartialOrd + AddAssign + Mul<Output = Self> + Into<f64>
{
    type Lanes<S: Simd>: Lanes<Real = Self>;
    const IS_DOUBLE: bool;

    fn of(value: f64) -> Self;
    fn zeros<S: Simd>(simd: S) -> Self::Lanes<S>;
}

/// A vector of reals. Constructors take `self` as the proof that its instructions exist.
pub trait Lanes:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    type Real: Real;
    const WIDTH: usize;

    fn splat(self, value: Self::Real) -> Self;
    /// The first `WIDTH` values.
    fn load(self, values: &[Self::Real]) -> Self;
    fn store(self, values: &mut [Self::Real]);
    /// self + a·b
    fn plus(self, a: Self, b: Self) -> Self;
    /// self − a·b
    fn minus(self, a: Self, b: Self) -> Self;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    fn max(self, other: Self) -> Self;
    /// In each lane, `then` where self < limit and `otherwise` elsewhere.
    fn below(self, limit: Self, then: Self, otherwise: Self) -> Self;
    fn sum(self) -> Self::Real;
    fn least(self) -> Self::Real;
    /// These three take neighbouring lanes as pairs, so a vector must have more than one.
    fn splat_pair(self, pair: [Self::Real; 2]) -> Self;
    fn swap_pairs(self) -> Self;
    fn sum_pairs(self) -> [Self::Real; 2];
    /// (2ⁿ, n) for the largest power of two that is not above a positive self.
    fn binade(self) -> (Self, Self);

    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        self.splat(Self::Real::of(value))
    }

    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        self * self.constant(factor)
    }
}

macro_rules! operator {
    ($name:ident, $trait:ident, $method:ident, $simd:ident) => {
        impl<S: Simd> $trait for $name<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$simd(self.1, other.1))
            }
        }
    };
}

macro_rules! lanes {
    ($name:ident, $real:ident, $vector:ident, $splat:ident, $add:ident, $sub:ident, $mul:ident,
     $div:ident, $neg:ident, $plus:ident, $minus:ident, $sqrt:ident, $max:ident,
     $less:ident, $select:ident, $sum:ident, $least:ident, $and:ident, $or:ident,
     $splat_pair:ident, $swap_pairs:ident, $sum_pairs:ident) => {
        #[derive(Clone, Copy)]
        pub struct $name<S: Simd>(S, S::$vector);

        operator!($name, Add, add, $add);
        operator!($name, Sub, sub, $sub);
        operator!($name, Mul, mul, $mul);
        operator!($name, Div, div, $div);

        impl<S: Simd> Neg for $name<S> {
            type Output = Self;
            #[inline(always)]
            fn neg(self) -> Self {
                Self(self.0, self.0.$neg(self.1))
            }
        }

        impl Real for $real {
            type Lanes<S: Simd> = $name<S>;
            const IS_DOUBLE: bool = size_of::<$real>() == 8;

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as $real
            }
            #[inline(always)]
            fn zeros<S: Simd>(simd: S) -> $name<S> {
                $name(simd, simd.$splat(0.0))
            }
        }

        impl<S: Simd> Lanes for $name<S> {
            type Real = $real;
            const WIDTH: usize = size_of::<S::$vector>() / size_of::<$real>();

            #[inline(always)]
            fn splat(self, value: $real) -> Self {
                Self(self.0, self.0.$splat(value))
            }
            #[inline(always)]
            fn load(self, values: &[$real]) -> Self {
                let mut vector = self.1;
                bytemuck::bytes_of_mut(&mut vector)
                    .copy_from_slice(bytemuck::cast_slice(&values[..Self::WIDTH]));
                Self(self.0, vector)
            }
            #[inline(always)]
            fn store(self, values: &mut [$real]) {
                bytemuck::cast_slice_mut(&mut values[..Self::WIDTH])
                    .copy_from_slice(bytemuck::bytes_of(&self.1));
            }
            #[inline(always)]
            fn plus(self, a: Self, b: Self) -> Self {
                Self(self.0, self.0.$plus(a.1, b.1, self.1))
            }
            #[inline(always)]
            fn minus(self, a: Self, b: Self) -> Self {
                Self(self.0, self.0.$minus(a.1, b.1, self.1))
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                Self(self.0, self.0.$sqrt(self.1))
            }
            #[inline(always)]
            fn abs(self) -> Self {
                // pulp's own makes this mask with a call that is not always inlined.
                let mask = const { $real::from_bits(!(-0.0 as $real).to_bits()) };
                Self(self.0, self.0.$and(self.1, self.0.$splat(mask)))
            }
            #[inline(always)]
            fn max(self, other: Self) -> Self {
                Self(self.0, self.0.$max(self.1, other.1))
            }
            #[inline(always)]
            fn below(self, limit: Self, then: Self, otherwise: Self) -> Self {
                let mask = self.0.$less(self.1, limit.1);
                // As for `abs`: pulp's selection of reals is not always inlined.
                let (then, otherwise) = (bytemuck::cast(then.1), bytemuck::cast(otherwise.1));
                Self(self.0, bytemuck::cast(self.0.$select(mask, then, otherwise)))
            }
            #[inline(always)]
            fn sum(self) -> $real {
                self.0.$sum(self.1)
            }
            #[inline(always)]
            fn least(self) -> $real {
                self.0.$least(self.1)
            }
            #[inline(always)]
            fn splat_pair(self, pair: [$real; 2]) -> Self {
                Self(self.0, bytemuck::cast(self.0.$splat_pair(bytemuck::cast(pair))))
            }
            #[inline(always)]
            fn swap_pairs(self) -> Self {
                Self(self.0, bytemuck::cast(self.0.$swap_pairs(bytemuck::cast(self.1))))
            }
            #[inline(always)]
            fn sum_pairs(self) -> [$real; 2] {
                bytemuck::cast(self.0.$sum_pairs(bytemuck::cast(self.1)))
            }
            #[inline(always)]
            fn binade(self) -> (Self, Self) {
                let simd = self.0;
                let power = simd.$and(self.1, simd.$splat($real::INFINITY));
                // Shifted into the mantissa of 2^fraction_bits, the exponent reads as a number.
                // The shift works on 32-bit words, so in f64 that number is 2³² times too large.
                let fraction_bits = $real::MANTISSA_DIGITS - 1;
                let mut shifted = power;
                let amount = simd.splat_u32s(fraction_bits % 32);
                for bytes in
                    bytemuck::bytes_of_mut(&mut shifted).chunks_exact_mut(size_of::<S::u32s>())
                {
                    let words =
                        simd.wrapping_dyn_shr_u32s(bytemuck::pod_read_unaligned(bytes), amount);
                    bytes.copy_from_slice(bytemuck::bytes_of(&words));
                }
                let offset = self.constant((1u64 << fraction_bits) as f64);
                let biased = Self(simd, simd.$or(shifted, offset.1)) - offset;
                let unit = 1.0 / (1u64 << (fraction_bits / 32 * 32)) as f64;
                let bias = self.constant(f64::from($real::MAX_EXP - 1));
                (Self(simd, power), biased.times(unit) - bias)
            }
        }
    };
}

#[rustfmt::skip]
lanes!(
    Singles, f32, f32s, splat_f32s, add_f32s, sub_f32s, mul_f32s, div_f32s, neg_f32s,
    mul_add_e_f32s, negate_mul_add_e_f32s, sqrt_f32s, max_f32s, less_than_f32s,
    select_u32s, reduce_sum_f32s, reduce_min_f32s, and_f32s, or_f32s,
    splat_c32s, swap_re_im_c32s, reduce_sum_c32s
);
#[rustfmt::skip]
lanes!(
    Doubles, f64, f64s, splat_f64s, add_f64s, sub_f64s, mul_f64s, div_f64s, neg_f64s,
    mul_add_e_f64s, negate_mul_add_e_f64s, sqrt_f64s, max_f64s, less_than_f64s,
    select_u64s, reduce_sum_f64s, reduce_min_f64s, and_f64s, or_f64s,
    splat_c64s, swap_re_im_c64s, reduce_sum_c64s
);

/// sums += terms, for so few strips that choosing the instructions would cost more.
pub fn add_strips(sums: &mut [Strip], terms: &[Strip]) {
    for (Strip(sums), Strip(terms)) in sums.iter_mut().zip(terms) {
        *sums = std::array::from_fn(|lane| sums[lane] + terms[lane]);
    }
}

/// sums += scale·terms, for slices of whole strips.
pub fn add_scaled<R: Real>(sums: &mut [R], scale: R, terms: &[R]) {
    struct AddScaled<'k, R>(&'k mut [R], R, &'k [R]);

    impl<R: Real> WithSimd for AddScaled<'_, R> {
        type Output = ();

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            let (scale, width) = (R::zeros(simd).splat(self.1), R::Lanes::<S>::WIDTH);
            for (sums, terms) in self.0.chunks_exact_mut(width).zip(self.2.chunks_exact(width)) {
                scale.load(sums).plus(scale, scale.load(terms)).store(sums);
            }
        }
    }
    run(AddScaled(sums, scale, terms));
}
