//! Which instruction set runs the kernels: the widest that this processor has and `H2PLAN_SIMD` allows.

use std::sync::LazyLock;

use fearless_simd::Level;

use crate::error::{Error, Result};

/// The solvers' kernels are compiled once for each.
#[derive(Debug, Clone, Copy)]
pub enum InstructionSet {
    #[cfg(target_arch = "x86_64")]
    Avx512(super::avx512::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::x86::Avx2),
    Baseline,
}

impl InstructionSet {
    pub fn chosen() -> Self {
        static CHOSEN: LazyLock<InstructionSet> = LazyLock::new(|| asked_of(&InstructionSet::all()));
        *CHOSEN
    }

    /// Every one that this processor can run, widest first.
    pub fn all() -> Vec<(&'static str, Self)> {
        let mut all = Vec::new();
        #[cfg(target_arch = "x86_64")]
        {
            all.extend(super::avx512::Avx512::detect().map(|simd| ("native", Self::Avx512(simd))));
            all.extend(Level::new().as_avx2().map(|simd| ("avx2", Self::Avx2(simd))));
        }
        all.push(("baseline", Self::Baseline));
        all
    }
}

/// What every processor of this architecture has.
pub fn baseline() -> impl super::Simd {
    cfg_select! {
        target_arch = "x86_64" => Level::baseline().as_sse2().expect("it is part of the architecture"),
        target_arch = "aarch64" => Level::baseline().as_neon().expect("it is part of the architecture"),
        _ => fearless_simd::Fallback::new(),
    }
}

/// Works out `value` with vector instructions. The kernels that it calls must be `#[inline(always)]`, or use this again.
#[macro_export]
macro_rules! vectorized {
    ($simd:expr, $value:expr) => {
        $crate::lanes::Simd::compiled(
            $simd,
            #[inline(always)]
            || $value,
        )
    };
}

/// The same with `simd` standing for an `InstructionSet`.
#[macro_export]
macro_rules! dispatch {
    ($set:expr, $simd:ident => $value:expr) => {
        match $set {
            #[cfg(target_arch = "x86_64")]
            $crate::lanes::InstructionSet::Avx512($simd) => $crate::lanes::vectorized!($simd, $value),
            #[cfg(target_arch = "x86_64")]
            $crate::lanes::InstructionSet::Avx2($simd) => $crate::lanes::vectorized!($simd, $value),
            $crate::lanes::InstructionSet::Baseline => {
                let $simd = $crate::lanes::baseline();
                $crate::lanes::vectorized!($simd, $value)
            }
        }
    };
}

/// The choice for the weather's kernels, which need much more of fearless_simd than `Simd` has.
pub fn level() -> Level {
    static CHOSEN: LazyLock<Level> = LazyLock::new(|| asked_of(&levels()));
    *CHOSEN
}

/// Every level that this processor can run, widest first.
pub fn levels() -> Vec<(&'static str, Level)> {
    let mut levels = vec![("native", Level::new())];
    #[cfg(target_arch = "x86_64")]
    levels.extend(Level::new().as_avx2().map(|avx2| ("avx2", Level::Avx2(avx2))));
    levels.push(("baseline", Level::baseline()));
    levels
}

fn asked_of<T: Copy>(choices: &[(&str, T)]) -> T {
    let asked = std::env::var("H2PLAN_SIMD").unwrap_or_default();
    choices.iter().find(|(name, _)| *name == asked).unwrap_or(&choices[0]).1
}

/// Refuses a value of `H2PLAN_SIMD` that names no instruction set, which would otherwise pass for the widest.
pub fn check_asked_level() -> Result<()> {
    match std::env::var_os("H2PLAN_SIMD") {
        Some(asked) if !["", "native", "avx2", "baseline"].iter().any(|name| asked == *name) => {
            Err(Error::Input(format!("H2PLAN_SIMD is {asked:?}; set it to native, avx2 or baseline, or unset it")))
        }
        _ => Ok(()),
    }
}
