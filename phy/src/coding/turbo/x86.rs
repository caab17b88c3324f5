//! [`Lanes`] for AVX2 and AVX-512.
//!
//! The two types are private, and [`run_half`] names each only after [`Simd`] has shown that the processor
//! has its instructions. Every `unsafe` block below rests on that.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::decoder::{Decoder, SoftBlock};
use super::lanes::{DAMPING, Lanes, Portable, Row};
use crate::coding::simd::{Level, Simd};

/// Runs half an iteration with the vectors of `simd`.
pub(super) fn run_half(simd: Simd, decoder: &mut Decoder, block: &SoftBlock, half: usize) {
    match simd.level() {
        Level::Portable => decoder.run_half::<Portable>(block, half),
        Level::Avx2 => simd.run(
            #[inline(always)]
            || decoder.run_half::<Avx2>(block, half),
        ),
        Level::Avx512 => simd.run(
            #[inline(always)]
            || decoder.run_half::<Avx512>(block, half),
        ),
    }
}

/// The methods that are one instruction in either set.
macro_rules! single_instructions {
    ($splat:ident, $load:ident, $store:ident, $scale:ident, $($method:ident = $intrinsic:ident),*) => {
        #[inline(always)]
        fn splat(value: i16) -> Self {
            // SAFETY: the instruction is present.
            Self(unsafe { $splat(value) })
        }

        #[inline(always)]
        fn load(row: &Row, part: usize) -> Self {
            let values: &[i16; Self::COUNT] = &row.0.as_chunks().0[part];
            // SAFETY: the instruction is present, and `values` is one vector long.
            Self(unsafe { $load(values.as_ptr().cast()) })
        }

        #[inline(always)]
        fn store(self, row: &mut Row, part: usize) {
            let values: &mut [i16; Self::COUNT] = &mut row.0.as_chunks_mut().0[part];
            // SAFETY: the instruction is present, and `values` is one vector long.
            unsafe { $store(values.as_mut_ptr().cast(), self.0) }
        }

        #[inline(always)]
        fn damp(self) -> Self {
            // SAFETY: the instruction is present.
            Self(unsafe { $scale(self.0, Self::splat(DAMPING).0) })
        }

        $(
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                // SAFETY: the instruction is present.
                Self(unsafe { $intrinsic(self.0, other.0) })
            }
        )*
    };
}

#[derive(Clone, Copy)]
struct Avx2(__m256i);

impl Lanes for Avx2 {
    const COUNT: usize = 16;

    single_instructions! {
        _mm256_set1_epi16, _mm256_loadu_si256, _mm256_storeu_si256, _mm256_mulhrs_epi16,
        add = _mm256_add_epi16, sub = _mm256_sub_epi16, max = _mm256_max_epi16, min = _mm256_min_epi16
    }

    /// A byte shuffle reaches 16 bytes: look in each quarter of the row, then pick by the upper index bits.
    #[inline(always)]
    fn look_up(self, row: &Row) -> Self {
        // SAFETY: the instructions are present, and a row is four aligned 128-bit vectors.
        unsafe {
            let quarters: &[__m128i; 4] = &*std::ptr::from_ref(row).cast();
            let bytes = Self(_mm256_mullo_epi16(self.0, Self::splat(0x0202).0)).add(Self::splat(0x0100)).0;
            let mut found = [bytes; 4];
            for (found, &quarter) in found.iter_mut().zip(quarters) {
                *found = _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(quarter), bytes);
            }
            let odd_quarter = _mm256_slli_epi16::<3>(bytes);
            let lower = _mm256_blendv_epi8(found[0], found[1], odd_quarter);
            let upper = _mm256_blendv_epi8(found[2], found[3], odd_quarter);
            Self(_mm256_blendv_epi8(lower, upper, _mm256_slli_epi16::<2>(bytes)))
        }
    }
}

#[derive(Clone, Copy)]
struct Avx512(__m512i);

impl Lanes for Avx512 {
    const COUNT: usize = 32;

    single_instructions! {
        _mm512_set1_epi16, _mm512_loadu_si512, _mm512_storeu_si512, _mm512_mulhrs_epi16,
        add = _mm512_add_epi16, sub = _mm512_sub_epi16, max = _mm512_max_epi16, min = _mm512_min_epi16
    }

    #[inline(always)]
    fn look_up(self, row: &Row) -> Self {
        // SAFETY: the instruction is present.
        Self(unsafe { _mm512_permutexvar_epi16(self.0, Self::load(row, 0).0) })
    }
}
