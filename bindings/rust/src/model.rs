//! Nodes, regions and their loads.

use std::ops::Deref;
use std::os::raw::c_char;
use std::ptr;

use crate::error::{call, Error, Result};
use crate::ffi::{self, Strings};
use crate::sys;

const DIMENSIONS: usize = sys::KVSCHED_MAX_DIMENSIONS as usize;

/// A figure for each dimension: by default CPU, then I/O. Make one from an array of up to four.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Load(pub(crate) [f64; DIMENSIONS]);

macro_rules! load_from_arrays {
    ($($count:literal)*) => {$(
        impl From<[f64; $count]> for Load {
            fn from(figures: [f64; $count]) -> Self {
                let mut load = Self::default();
                load.0[..$count].copy_from_slice(&figures);
                load
            }
        }
    )*};
}

load_from_arrays!(1 2 3 4);

impl Deref for Load {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.0
    }
}

output_enum! {
    /// Whether a node can take load.
    #[derive(Default)]
    NodeState {
        /// It can.
        #[default]
        Up = KVSCHED_NODE_UP,
        /// It serves, but is to be emptied.
        Draining = KVSCHED_NODE_DRAINING,
        /// Its regions take only leader transfers.
        Down = KVSCHED_NODE_DOWN,
    }
}

/// A server. The last five fields are filled in when it is read from a cluster.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// The store's own name for it.
    pub id: u64,
    /// Whether it can take load.
    pub state: NodeState,
    /// It is given no leadership.
    pub never_leads: bool,
    /// Relative to the other nodes'; 0 means 1.
    pub capacity: Load,
    /// No move makes a region span fewer zones.
    pub zone: Option<String>,
    /// No move puts two replicas on one host.
    pub host: Option<String>,
    /// No move fills it past 95%; 0 is unlimited.
    pub disk_bytes: u64,
    /// Disk taken by anything but the regions.
    pub other_bytes: u64,
    /// For the `alor` planner; 0 means 1.
    pub speed: f64,
    /// What its regions put on it.
    pub load: Load,
    /// Its capacity's share of all load; 0 unless it is up.
    pub fair_share: Load,
    /// The size of its replicas.
    pub region_bytes: u64,
    /// How many replicas it has.
    pub replica_count: u64,
    /// How many regions it leads.
    pub leader_count: u64,
}

impl Node {
    /// A node that is up, in a zone and on a host of its own.
    pub fn new(id: u64) -> Self {
        Self { id, ..Self::default() }
    }

    setters!(
        state: NodeState,
        never_leads: bool,
        capacity: impl Into<Load>,
        disk_bytes: u64,
        other_bytes: u64,
        speed: f64
    );

    /// Sets [`zone`](#structfield.zone).
    #[must_use]
    pub fn zone(mut self, zone: impl Into<String>) -> Self {
        self.zone = Some(zone.into());
        self
    }

    /// Sets [`host`](#structfield.host).
    #[must_use]
    pub fn host(mut self, host: impl Into<String>) -> Self {
        self.host = Some(host.into());
        self
    }

    pub(crate) fn to_raw(&self, strings: &mut Strings) -> Result<sys::kvsched_node> {
        Ok(sized!(kvsched_node {
            id: self.id,
            state: self.state as _,
            never_leads: self.never_leads,
            capacity: self.capacity.0,
            zone: strings.add_optional("zone", &self.zone)?,
            host: strings.add_optional("host", &self.host)?,
            disk_bytes: self.disk_bytes,
            other_bytes: self.other_bytes,
            speed: self.speed,
        }))
    }

    /// # Safety
    /// The node's strings must still be valid.
    pub(crate) unsafe fn from_raw(raw: sys::kvsched_node) -> Self {
        let name = |text: *const c_char| (!text.is_null()).then(|| unsafe { ffi::text(text) });
        Self {
            id: raw.id,
            state: NodeState::from_raw(raw.state),
            never_leads: raw.never_leads,
            capacity: Load(raw.capacity),
            zone: name(raw.zone),
            host: name(raw.host),
            disk_bytes: raw.disk_bytes,
            other_bytes: raw.other_bytes,
            speed: raw.speed,
            load: Load(raw.load),
            fair_share: Load(raw.fair_share),
            region_bytes: raw.region_bytes,
            replica_count: raw.replica_count,
            leader_count: raw.leader_count,
        }
    }
}

/// A range of keys that moves as one.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Region {
    /// The store's own name for it.
    pub id: u64,
    /// The ids of its nodes.
    pub replicas: Vec<u64>,
    /// One of the replicas.
    pub leader: u64,
    /// Of one replica: what a move copies.
    pub size_bytes: u64,
    /// On the leader's node, in any unit.
    pub leader_load: Load,
    /// On each other replica's node.
    pub follower_load: Load,
    /// No action splits it.
    pub unsplittable: bool,
    /// No action touches it.
    pub pinned: bool,
}

impl Region {
    /// A region on those nodes, led by the first.
    pub fn new(id: u64, replicas: impl Into<Vec<u64>>) -> Self {
        let replicas = replicas.into();
        let leader = replicas.first().copied().unwrap_or_default();
        Self { id, replicas, leader, ..Self::default() }
    }

    setters!(
        leader: u64,
        size_bytes: u64,
        leader_load: impl Into<Load>,
        follower_load: impl Into<Load>,
        unsplittable: bool,
        pinned: bool
    );

    /// Keeps the true count of replicas, so that the library refuses too many.
    pub(crate) fn to_raw(&self) -> sys::kvsched_region {
        let mut raw = sized!(kvsched_region {
            id: self.id,
            size_bytes: self.size_bytes,
            unsplittable: self.unsplittable,
            pinned: self.pinned,
            replica_count: self.replicas.len().try_into().unwrap_or(u32::MAX),
            leader: self.leader,
            leader_load: self.leader_load.0,
            follower_load: self.follower_load.0,
        });
        for (slot, node) in raw.replicas.iter_mut().zip(&self.replicas) {
            *slot = *node;
        }
        raw
    }

    pub(crate) fn from_raw(raw: &sys::kvsched_region) -> Self {
        Self {
            id: raw.id,
            replicas: raw.replicas[..raw.replica_count as usize].to_vec(),
            leader: raw.leader,
            size_bytes: raw.size_bytes,
            leader_load: Load(raw.leader_load),
            follower_load: Load(raw.follower_load),
            unsplittable: raw.unsplittable,
            pinned: raw.pinned,
        }
    }
}

pub(crate) fn dimension_names(
    names: &[impl AsRef<str>],
    strings: &mut Strings,
) -> Result<[*const c_char; DIMENSIONS]> {
    if names.len() > DIMENSIONS {
        let count = names.len();
        return Err(Error::invalid(format!("dimensions: {count} are more than {DIMENSIONS}")));
    }
    let mut raw = [ptr::null(); DIMENSIONS];
    for (slot, name) in raw.iter_mut().zip(names) {
        *slot = strings.add("dimensions", name.as_ref())?;
    }
    Ok(raw)
}

/// Estimates a node's [`speed`](Node#structfield.speed) from its I/O speed, by a polynomial of degree
/// 1 to 4 through the (I/O speed, key-value speed) of reference machines.
pub fn fit_speed(references: &[(f64, f64)], degree: usize, io_speed: f64) -> Result<f64> {
    let (io, kv): (Vec<f64>, Vec<f64>) = references.iter().copied().unzip();
    let mut speed = 0.0;
    // SAFETY: the two lists have one length.
    call(|error| unsafe {
        sys::kvsched_speed_fit(
            io.as_ptr(),
            kv.as_ptr(),
            io.len(),
            degree,
            io_speed,
            &mut speed,
            error,
        )
    })?;
    Ok(speed)
}
