//! Scheduling for key-value stores: where data lives, which replica serves a read, and whose I/O
//! goes next. This crate wraps libkvsched, whose headers are the full manual.
//!
//! | To | Use |
//! |---|---|
//! | Plan for a snapshot | [`Cluster`], [`Plan`] |
//! | Keep a live cluster balanced | [`Manager`], with a [`Monitor`] and a [`Splitter`] on each node |
//! | Pick replicas, and order requests | [`Selector`], [`Held`], [`Queue`], [`Tied`] |
//! | Share a volume or a device | [`Stabilizer`], [`Tenants`] |
//!
//! The library decides and the host acts: calls take the [`Time`], and no thread is started.
//!
//! A callback that panics fails the call that ran it with [`ErrorKind::HostFailed`].
//!
//! Later releases add fields and variants, so structs are built with `new` and setters, and a value
//! that only a newer library knows is `Unknown`.

#![warn(missing_docs, unsafe_op_in_unsafe_fn)]

#[macro_use]
mod macros;

mod cluster;
mod costs;
mod error;
mod ffi;
mod held;
mod io;
mod io_request;
mod manager;
mod model;
mod monitor;
mod order;
mod pick;
mod plan;
mod planner;
mod queue;
mod request_table;
mod selector;
mod splitter;
mod stabilizer;
mod stats;
#[allow(dead_code, non_camel_case_types, non_upper_case_globals)]
mod sys;
mod tenants;
mod ticket_pool;
mod tied;
mod time;

pub use cluster::{Cluster, ClusterSummary, ClusterView, File, FileKind};
pub use costs::{Costs, Throughput};
pub use error::{Error, ErrorKind, Result};
pub use held::{Held, HeldOptions, Released};
pub use io::{Direction, Io, Job, Priority};
pub use io_request::IoRequest;
pub use manager::{Activity, Explanation, Manager, ManagerOptions, Mode};
pub use model::{fit_speed, Load, Node, NodeState, Region};
pub use monitor::{Meter, Monitor, MonitorOptions, Usage};
pub use order::{Order, OrderOutcome};
pub use pick::{Feedback, Outcome, Pick, Ticket};
pub use plan::{Action, Blocker, Cause, Op, Plan, PlanSummary, PlanView};
pub use planner::{Draft, PlanOptions};
pub use queue::{Popped, Queue, QueueOptions, Request, Running};
pub use request_table::{Key, Rejected};
pub use selector::{Health, Replica, ReplicaStatus, Selector, SelectorOptions};
pub use splitter::{
    Access, Split, Splitter, SplitterOptions, Verdict, DIMENSION_CPU, DIMENSION_IO,
};
pub use stabilizer::{Stabilizer, StabilizerOptions, Tokens};
pub use stats::{Metric, Stats};
pub use tenants::{TenantOptions, Tenants, TenantsOptions, ALL_TENANTS};
pub use tied::{Tied, TiedOptions};
pub use time::Time;

/// The version of the library that is linked, as "MAJOR.MINOR.PATCH".
pub fn version() -> String {
    // SAFETY: the text is static.
    unsafe { ffi::text(sys::kvsched_version()) }
}
