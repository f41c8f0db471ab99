//! Measuring a node's load, and reporting it.

use std::sync::Arc;
use std::time::Duration;

use crate::error::{call, Result};
use crate::ffi::{self, Options, Owned, Shared, Strings};
use crate::model::{Node, Region};
use crate::splitter::Access;
use crate::stats::Stats;
use crate::sys;
use crate::time::Time;

/// What a node measures, and how often it reports.
#[derive(Clone, Default)]
pub struct MonitorOptions {
    options: Options<sys::kvsched_monitor_options>,
}

options!(
    MonitorOptions: kvsched_monitor_options,
    kvsched_monitor_options_init {
        /// CPU, I/O, then up to two of the host's own.
        dimension_count: u64,
        /// Between heartbeats with the node's totals.
        node_interval: Duration,
        /// Between heartbeats with its regions.
        region_interval: Duration,
        /// The CPU of a write, in reads.
        write_cost: f64,
        /// A region with less than this share of the node's load is left out for a while.
        cold_share: f64,
        /// The most region intervals for which it is.
        refresh_beats: u64,
        /// More regions than fit take several messages.
        max_message_bytes: u64,
    }
);

/// What the node has used since any fixed time. With a figure left at 0, that load is the counts
/// themselves. All nodes must measure alike.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Usage {
    /// Processor time.
    pub cpu: Duration,
    /// Bytes read from disk.
    pub disk_read_bytes: u64,
    /// Bytes written to disk.
    pub disk_written_bytes: u64,
}

impl Usage {
    setters!(cpu: Duration, disk_read_bytes: u64, disk_written_bytes: u64);
}

/// Measures the load that each region puts on one node. Clones share one monitor.
#[derive(Clone)]
pub struct Monitor(Arc<Shared<sys::kvsched_monitor>>);

opaque_debug!(Monitor);

// SAFETY, for each call below: the monitor is alive, and keeps nothing of the arguments.
impl Monitor {
    /// A monitor. Call [`set_node`](Self::set_node) first.
    pub fn new(options: &MonitorOptions) -> Result<Self> {
        let raw = options.options.raw()?;
        let monitor = unsafe {
            Owned::create(sys::kvsched_monitor_destroy, |out, error| {
                sys::kvsched_monitor_create(&raw, out, error)
            })
        }?;
        Ok(Self(Arc::new(Shared(monitor))))
    }

    fn raw(&self) -> *mut sys::kvsched_monitor {
        self.0.raw()
    }

    /// Describes this node. Its epoch must be higher after each restart.
    pub fn set_node(&self, node: &Node, epoch: u64) -> Result<()> {
        let mut strings = Strings::default();
        let raw = node.to_raw(&mut strings)?;
        call(|error| unsafe { sys::kvsched_monitor_set_node(self.raw(), &raw, epoch, error) })
    }

    /// Adds or updates a region that has a replica here, and gives its meter. The epoch must rise
    /// with every change of leader, replicas or key range, and agree on all replicas.
    pub fn set_region(&self, region: &Region, epoch: u64, now: Time) -> Result<Meter> {
        let (region, mut raw) = (region.to_raw(), std::ptr::null_mut());
        call(|error| unsafe {
            sys::kvsched_monitor_set_region(self.raw(), &region, epoch, now.0, &mut raw, error)
        })?;
        Ok(Meter { raw, _monitor: self.clone() })
    }

    /// Gives a region's first key and the key past its last. Only merging needs them.
    pub fn set_range(&self, region: u64, start: &[u8], end: &[u8]) -> Result<()> {
        let (from, to) = (start.as_ptr().cast(), end.as_ptr().cast());
        call(|error| unsafe {
            sys::kvsched_monitor_set_range(
                self.raw(),
                region,
                from,
                start.len(),
                to,
                end.len(),
                error,
            )
        })
    }

    /// Forgets a region. Drop its meter, as a region that is added later may reuse it.
    pub fn remove_region(&self, region: u64) -> Result<()> {
        call(|error| unsafe { sys::kvsched_monitor_remove_region(self.raw(), region, error) })
    }

    /// Gives the heartbeats that are due, for any transport to carry to the manager, and says when
    /// to run again. The first call only starts the clock.
    pub fn run(&self, usage: &Usage, now: Time) -> Result<(Vec<Vec<u8>>, Time)> {
        let usage = sized!(kvsched_usage {
            cpu_seconds: usage.cpu.as_secs_f64(),
            disk_read_bytes: usage.disk_read_bytes as f64,
            disk_written_bytes: usage.disk_written_bytes as f64,
        });
        let mut next = now;
        let heartbeats = ffi::collect_writes(|send, context, error| unsafe {
            sys::kvsched_monitor_run(self.raw(), now.0, &usage, send, context, &mut next.0, error)
        })?;
        Ok((heartbeats, next))
    }

    /// The monitor's figures.
    pub fn stats(&self) -> Stats {
        Stats::read(|raw, size| unsafe { sys::kvsched_monitor_stats(self.raw(), raw, size) })
    }
}

/// Counts one region's requests, without a lock.
#[derive(Clone, Debug)]
pub struct Meter {
    raw: *mut sys::kvsched_meter,
    _monitor: Monitor,
}

// SAFETY: a meter is atomic counters, which last as long as the monitor.
unsafe impl Send for Meter {}
unsafe impl Sync for Meter {}

impl Meter {
    /// Counts requests, usually 1, that read or wrote `size_bytes` in all.
    #[inline]
    pub fn count(&self, access: Access, requests: u64, size_bytes: u64) {
        unsafe { sys::kvsched_meter_count(self.raw, access as _, requests, size_bytes) }
    }

    /// Adds load that the host measures itself.
    #[inline]
    pub fn charge(&self, dimension: usize, amount: u64) {
        unsafe { sys::kvsched_meter_charge(self.raw, dimension, amount) }
    }
}
