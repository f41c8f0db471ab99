//! Moments, in the library's own unit so that a call converts nothing.

use std::ops::{Add, AddAssign, Sub};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::ffi::lock;

/// `KVSCHED_NEVER`, which `generate.sh` leaves out of `sys`.
pub(crate) const NEVER: u64 = u64::MAX;

/// A moment on any monotonic clock: [`Time::now`], or a simulation's. Give an object only one clock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(pub(crate) u64);

impl Time {
    /// The clock's origin.
    pub const ZERO: Self = Self(0);

    /// Reads a clock that starts when the process first calls this.
    pub fn now() -> Self {
        static ORIGIN: Mutex<Option<Instant>> = Mutex::new(None);
        thread_local!(static COPY: Instant = *lock(&ORIGIN).get_or_insert_with(Instant::now));
        Self(nanos(COPY.with(Instant::elapsed)))
    }

    /// That many nanoseconds after the origin.
    #[inline]
    pub const fn from_nanos(nanos: u64) -> Self {
        Self(nanos)
    }

    /// The nanoseconds since the origin.
    #[inline]
    pub const fn as_nanos(self) -> u64 {
        self.0
    }

    /// `None` for a deadline that never comes.
    #[inline]
    pub(crate) fn deadline(raw: u64) -> Option<Self> {
        (raw != NEVER).then_some(Self(raw))
    }
}

#[inline]
pub(crate) fn nanos(duration: Duration) -> u64 {
    duration.as_nanos().try_into().unwrap_or(NEVER)
}

/// Saturates.
impl Add<Duration> for Time {
    type Output = Self;

    #[inline]
    fn add(self, duration: Duration) -> Self {
        Self(self.0.saturating_add(nanos(duration)))
    }
}

impl AddAssign<Duration> for Time {
    #[inline]
    fn add_assign(&mut self, duration: Duration) {
        *self = *self + duration;
    }
}

/// Zero if the other is later.
impl Sub for Time {
    type Output = Duration;

    #[inline]
    fn sub(self, earlier: Self) -> Duration {
        Duration::from_nanos(self.0.saturating_sub(earlier.0))
    }
}
