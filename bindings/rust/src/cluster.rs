//! A snapshot of a cluster.

use std::ops::Deref;
use std::ptr;

use crate::error::{call, Result};
use crate::ffi::{self, Owned, Strings};
use crate::model::{dimension_names, Node, Region};
use crate::sys;

input_enum! {
    /// Tells apart PD's two hot-region dumps, which have one shape.
    FileKind {
        /// Whatever the file looks like.
        ByShape = KVSCHED_FILE_BY_SHAPE,
        /// The dump of hot reads.
        PdHotRead = KVSCHED_FILE_PD_HOT_READ,
        /// The dump of hot writes.
        PdHotWrite = KVSCHED_FILE_PD_HOT_WRITE,
    }
}

/// A cluster file, or a dump of TiKV's placement driver.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct File<'a> {
    /// For messages.
    pub name: &'a str,
    /// JSON, in UTF-8 or UTF-16.
    pub bytes: &'a [u8],
    /// Needed only for a hot-region dump.
    pub kind: FileKind,
}

impl<'a> File<'a> {
    /// A file that is known by its shape.
    pub fn new(name: &'a str, bytes: &'a [u8]) -> Self {
        let kind = FileKind::ByShape;
        Self { name, bytes, kind }
    }

    setters!(kind: FileKind);
}

/// A cluster as a whole.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClusterSummary {
    /// How many nodes it has.
    pub node_count: usize,
    /// How many regions it has.
    pub region_count: usize,
    /// The names of the dimensions of load.
    pub dimensions: Vec<String>,
    /// The most that an up node is over its fair share, as a fraction.
    pub imbalance: f64,
    /// How many replicas are on draining nodes.
    pub draining_replicas: u64,
    /// What reading a dump had to assume, a line each.
    pub assumptions: String,
}

/// Nodes, regions and their loads. It is read, and planned for, as a [`ClusterView`].
pub struct Cluster(Owned<sys::kvsched_cluster>);

// SAFETY: threads may share a cluster while nobody adds to it.
unsafe impl Send for Cluster {}
unsafe impl Sync for Cluster {}

opaque_debug!(Cluster);

impl Cluster {
    /// An empty cluster whose dimensions are "cpu" and "io".
    pub fn new() -> Result<Self> {
        Self::with_dimensions(&[])
    }

    /// An empty cluster with up to four dimensions of the host's own.
    pub fn with_dimensions(names: &[&str]) -> Result<Self> {
        let mut strings = Strings::default();
        // SAFETY: the library copies the names.
        unsafe {
            let (mut options, ()) =
                ffi::read_struct(|raw, size| sys::kvsched_cluster_options_init(raw, size));
            options.dimensions = dimension_names(names, &mut strings)?;
            Owned::create(sys::kvsched_cluster_destroy, |out, error| {
                sys::kvsched_cluster_create(&options, out, error)
            })
            .map(Self)
        }
    }

    /// Reads one cluster file, or PD's dumps, configuration and rules.
    pub fn read_json(files: &[File<'_>]) -> Result<Self> {
        let (mut raws, mut strings) = (Vec::new(), Strings::default());
        for file in files {
            raws.push(sized!(kvsched_file {
                kind: file.kind as _,
                name: strings.add("name", file.name)?,
                bytes: file.bytes.as_ptr().cast(),
                size_bytes: file.bytes.len(),
            }));
        }
        // SAFETY: the library keeps nothing of the files.
        unsafe {
            Owned::create(sys::kvsched_cluster_destroy, |out, error| {
                sys::kvsched_cluster_read_json(ptr::null(), raws.as_ptr(), raws.len(), out, error)
            })
            .map(Self)
        }
    }

    /// Adds a node. Add it before the regions that name it.
    pub fn add_node(&mut self, node: &Node) -> Result<()> {
        let mut strings = Strings::default();
        let raw = node.to_raw(&mut strings)?;
        // SAFETY: the library copies the node.
        call(|error| unsafe { sys::kvsched_cluster_add_node(self.0.raw, &raw, error) })
    }

    /// Adds a region.
    pub fn add_region(&mut self, region: &Region) -> Result<()> {
        // SAFETY: the library copies the region.
        call(|error| unsafe {
            sys::kvsched_cluster_add_region(self.0.raw, &region.to_raw(), error)
        })
    }
}

impl Deref for Cluster {
    type Target = ClusterView;

    fn deref(&self) -> &ClusterView {
        // SAFETY: changes need `&mut self`.
        unsafe { ClusterView::from_raw(self.0.raw) }
    }
}

/// A cluster that is only read: a [`Cluster`], or one that a plan or a manager owns.
#[repr(transparent)]
pub struct ClusterView(sys::kvsched_cluster);

opaque_debug!(ClusterView);

// SAFETY, for each call below: a reference to a view is the address of a cluster that isn't changing.
impl ClusterView {
    /// # Safety
    /// The cluster must last, unchanged, for `'a`.
    pub(crate) unsafe fn from_raw<'a>(raw: *const sys::kvsched_cluster) -> &'a Self {
        unsafe { &*raw.cast() }
    }

    pub(crate) fn raw(&self) -> *const sys::kvsched_cluster {
        &self.0
    }

    /// The nodes with their loads, in the order in which they were added.
    pub fn nodes(&self) -> impl Iterator<Item = Node> + '_ {
        ffi::read_structs(|index, raw, size| unsafe {
            sys::kvsched_cluster_node(self.raw(), index, raw, size)
        })
        .map(|raw| unsafe { Node::from_raw(raw) })
    }

    /// The regions, in the order in which they were added.
    pub fn regions(&self) -> impl Iterator<Item = Region> + '_ {
        ffi::read_structs(|index, raw, size| unsafe {
            sys::kvsched_cluster_region(self.raw(), index, raw, size)
        })
        .map(|raw| Region::from_raw(&raw))
    }

    /// The cluster as a whole.
    pub fn summary(&self) -> ClusterSummary {
        let (raw, ()) = ffi::read_struct(|raw, size| unsafe {
            sys::kvsched_cluster_summarize(self.raw(), raw, size)
        });
        let names = raw.dimensions[..raw.dimension_count].iter();
        ClusterSummary {
            node_count: raw.node_count,
            region_count: raw.region_count,
            dimensions: names.map(|&name| unsafe { ffi::text(name) }).collect(),
            imbalance: raw.imbalance,
            draining_replicas: raw.draining_replicas,
            assumptions: unsafe { ffi::text(raw.assumptions) },
        }
    }

    /// A cluster file, which [`Cluster::read_json`] and the `kvsched` command read.
    pub fn to_json(&self) -> Result<String> {
        ffi::collect_text(|write, context, error| unsafe {
            sys::kvsched_cluster_write_json(self.raw(), write, context, error)
        })
    }
}
