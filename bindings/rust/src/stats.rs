//! An object's figures, read through the library's own table, so that new ones appear by themselves.

use std::fmt;
use std::mem::size_of;

use crate::error::Result;
use crate::{ffi, sys};

/// One figure of an object's.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Metric {
    /// As in the object's C header.
    pub name: String,
    /// What it measures.
    pub help: String,
    /// It only rises.
    pub counter: bool,
    /// Its value in the snapshot.
    pub value: f64,
}

/// Each figure is a `u64` or an `f64`.
const WORD_BYTES: usize = size_of::<u64>();
/// An arbitrary bound, large enough to leave room for the figures of later releases.
const MAX_FIGURES: usize = 125;

/// A snapshot of an object's figures.
#[derive(Clone)]
#[repr(C)]
pub struct Stats {
    base: sys::kvsched_stats,
    words: [u64; MAX_FIGURES],
}

// SAFETY: `base` points only at static data.
unsafe impl Send for Stats {}
unsafe impl Sync for Stats {}

impl Stats {
    pub(crate) fn read<T>(fill: impl FnOnce(*mut T, usize)) -> Self {
        let mut stats = Self { base: Default::default(), words: [0; MAX_FIGURES] };
        fill(std::ptr::addr_of_mut!(stats).cast(), size_of::<Self>());
        stats
    }

    /// A pointer through which the library may read the figures too.
    fn raw(&self) -> *const sys::kvsched_stats {
        (self as *const Self).cast()
    }

    /// All the figures.
    pub fn iter(&self) -> impl Iterator<Item = Metric> + '_ {
        (0..).map_while(|index| {
            // SAFETY: the table is static, and this stops at the nameless row that ends it.
            let row = unsafe { &*self.base.table.add(index) };
            let word = row.offset.checked_sub(size_of::<sys::kvsched_stats>())? / WORD_BYTES;
            let bits = *self.words.get(word).filter(|_| !row.name.is_null())?;
            let real = row.type_ == sys::KVSCHED_METRIC_REAL;
            Some(Metric {
                name: unsafe { ffi::text(row.name) },
                help: unsafe { ffi::text(row.help) },
                counter: row.type_ == sys::KVSCHED_METRIC_COUNTER,
                value: if real { f64::from_bits(bits) } else { bits as f64 },
            })
        })
    }

    /// The figure of that name.
    pub fn get(&self, name: &str) -> Option<f64> {
        self.iter().find(|metric| metric.name == name).map(|metric| metric.value)
    }

    /// One JSON object, with a member for each figure.
    pub fn to_json(&self) -> Result<String> {
        // SAFETY: the library filled in the struct.
        ffi::collect_text(|write, context, error| unsafe {
            sys::kvsched_stats_write_json(self.raw(), write, context, error)
        })
    }

    /// The figures in Prometheus's text format.
    pub fn to_prometheus(&self) -> Result<String> {
        // SAFETY: the library filled in the struct.
        ffi::collect_text(|write, context, error| unsafe {
            sys::kvsched_stats_write_prometheus(self.raw(), write, context, error)
        })
    }
}

impl fmt::Debug for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter().map(|metric| (metric.name, metric.value))).finish()
    }
}
