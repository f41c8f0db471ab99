//! The cost model of a device.

use std::os::raw::{c_char, c_void};
use std::ptr;
use std::time::Duration;

use crate::error::{call, Result};
use crate::ffi::{self, Owned};
use crate::io::Direction;
use crate::sys;
use crate::time::nanos;

/// What a device sustained under one load. Leave the half that the load lacked 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Throughput {
    /// The size of one read.
    pub read_bytes: u64,
    /// Reads a second.
    pub read_iops: f64,
    /// The size of one write.
    pub write_bytes: u64,
    /// Writes a second.
    pub write_iops: f64,
}

impl Throughput {
    setters!(read_bytes: u64, read_iops: f64, write_bytes: u64, write_iops: f64);
}

/// Prices a device's I/O in Virtual IOPs. The fastest I/O measured costs 1.
pub struct Costs(pub(crate) Owned<sys::kvsched_costs>);

// SAFETY: threads may share a model that none of them changes.
unsafe impl Send for Costs {}
unsafe impl Sync for Costs {}

opaque_debug!(Costs);

// SAFETY, for each call below: the model is alive, and keeps nothing of the arguments.
impl Costs {
    /// An empty model.
    pub fn new() -> Result<Self> {
        unsafe {
            Owned::create(sys::kvsched_costs_destroy, |out, error| {
                sys::kvsched_costs_create(ptr::null(), out, error)
            })
        }
        .map(Self)
    }

    /// Reads a model that `kvsched calibrate --format json` wrote.
    pub fn read_json(json: &[u8]) -> Result<Self> {
        let costs = Self::new()?;
        call(|error| unsafe {
            sys::kvsched_costs_read_json(costs.0.raw, json.as_ptr().cast(), json.len(), error)
        })?;
        Ok(costs)
    }

    /// Takes one measurement.
    pub fn add(&mut self, measured: &Throughput) -> Result<()> {
        let Throughput { read_bytes, read_iops, write_bytes, write_iops } = *measured;
        let raw = sized!(kvsched_throughput { read_bytes, read_iops, write_bytes, write_iops });
        call(|error| unsafe { sys::kvsched_costs_add(self.0.raw, &raw, error) })
    }

    /// Adds every run in fio's JSON output, and gives warnings of those that may mislead. `burst` is
    /// how much of its rate the device saves up while idle: a second on a cloud volume.
    pub fn add_fio(&mut self, json: &[u8], burst: Duration) -> Result<Vec<String>> {
        unsafe extern "C" fn warn(context: *mut c_void, message: *const c_char) {
            unsafe { (*context.cast::<Vec<String>>()).push(ffi::text(message)) }
        }
        let mut warnings: Vec<String> = Vec::new();
        let settings = sized!(kvsched_fio_settings {
            burst_ns: nanos(burst),
            warn: Some(warn),
            context: ptr::addr_of_mut!(warnings).cast()
        });
        call(|error| unsafe {
            sys::kvsched_costs_read_fio(
                self.0.raw,
                json.as_ptr().cast(),
                json.len(),
                &settings,
                error,
            )
        })?;
        Ok(warnings)
    }

    /// The cost of one I/O; 0 from an empty model.
    pub fn vops(&self, direction: Direction, size_bytes: u64) -> f64 {
        unsafe { sys::kvsched_costs_vops(self.0.raw, direction as _, size_bytes) }
    }

    /// The model as [`read_json`](Self::read_json) takes it.
    pub fn to_json(&self) -> Result<String> {
        ffi::collect_text(|write, context, error| unsafe {
            sys::kvsched_costs_write_json(self.0.raw, write, context, error)
        })
    }
}
