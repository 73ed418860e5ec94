//! Which instruction set this process uses.

use std::sync::OnceLock;

use crate::error::{Error, Result};

/// The environment variable that overrides the widest path.
const OVERRIDE: &str = "LHQET_VECTOR";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Path {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "aarch64")]
    Neon,
    Portable,
}

impl Path {
    const WIDEST_FIRST: &[Self] = &[
        #[cfg(target_arch = "x86_64")]
        Self::Avx512,
        #[cfg(target_arch = "x86_64")]
        Self::Avx2,
        #[cfg(target_arch = "aarch64")]
        Self::Neon,
        Self::Portable,
    ];

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => "avx2",
            #[cfg(target_arch = "aarch64")]
            Self::Neon => "neon",
            Self::Portable => "portable",
        }
    }

    /// Those that this CPU has, the widest first.
    pub fn supported() -> impl Iterator<Item = Self> {
        Self::WIDEST_FIRST.iter().copied().filter(|path| path.is_supported())
    }

    fn is_supported(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => {
                Self::Avx2.is_supported()
                    && is_x86_feature_detected!("avx512f")
                    && is_x86_feature_detected!("avx512vl")
            }
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma"),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => true,
            Self::Portable => true,
        }
    }
}

/// The path that the environment asks for, or else the widest that this CPU has.
pub fn select() -> Result<Path> {
    let wanted = std::env::var(OVERRIDE).unwrap_or_default();
    Path::supported().find(|path| wanted.is_empty() || path.name() == wanted).ok_or_else(|| {
        let names = Path::supported().map(Path::name).collect::<Vec<_>>().join(", ");
        Error::Input(format!("{OVERRIDE} is {wanted:?}, but this CPU offers only: {names}"))
    })
}

/// The path in use. It never changes, and the CPU supports it.
#[inline]
pub fn path() -> Path {
    static PATH: OnceLock<Path> = OnceLock::new();
    *PATH.get_or_init(|| select().unwrap_or(Path::Portable))
}
