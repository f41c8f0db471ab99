//! Describing an I/O to a stabilizer or a tenant scheduler.

use crate::sys;

input_enum! {
    /// Who waits when tokens are short.
    Priority {
        /// The foreground: someone is waiting for it.
        High = KVSCHED_IO_HIGH,
        /// Compactions of the upper levels.
        Medium = KVSCHED_IO_MEDIUM,
        /// Deeper compactions, and prefetch.
        Low = KVSCHED_IO_LOW,
        /// Background work that writes depend on.
        Urgent = KVSCHED_IO_URGENT,
    }
}

input_enum! {
    /// What an I/O is for.
    Job {
        /// A read for a user's request.
        Get = KVSCHED_JOB_GET,
        /// The write-ahead log.
        Put = KVSCHED_JOB_PUT,
        /// Writing out a memtable.
        Flush = KVSCHED_JOB_FLUSH,
        /// Merging files.
        Compaction = KVSCHED_JOB_COMPACTION,
        /// Reading ahead of need.
        Prefetch = KVSCHED_JOB_PREFETCH,
    }
}

impl Job {
    /// The job's priority. `level` is the one that a compaction reads from.
    pub fn priority(self, level: u32) -> Priority {
        // SAFETY: it takes only numbers.
        match unsafe { sys::kvsched_io_priority_of(self as _, level) } {
            sys::KVSCHED_IO_HIGH => Priority::High,
            sys::KVSCHED_IO_URGENT => Priority::Urgent,
            sys::KVSCHED_IO_LOW => Priority::Low,
            _ => Priority::Medium,
        }
    }
}

input_enum! {
    /// Whether an I/O reads or writes.
    Direction {
        /// It reads.
        Read = KVSCHED_IO_READ,
        /// It writes.
        Write = KVSCHED_IO_WRITE,
    }
}

/// One I/O. Only a tenant scheduler reads the last three fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Io {
    /// 0, as for a sync, still costs a token.
    pub size_bytes: u64,
    /// Its priority at the stabilizer.
    pub priority: Priority,
    /// Grants all of it at once. Later I/O repays that.
    pub no_wait: bool,
    /// Whose it is.
    pub tenant: u64,
    /// Whether it reads or writes.
    pub direction: Direction,
    /// What it is for.
    pub job: Job,
}

impl Io {
    /// A foreground read for tenant 0.
    pub fn new(size_bytes: u64) -> Self {
        Self {
            size_bytes,
            priority: Priority::High,
            no_wait: false,
            tenant: 0,
            direction: Direction::Read,
            job: Job::Get,
        }
    }

    setters!(priority: Priority, no_wait: bool, tenant: u64, direction: Direction, job: Job);

    pub(crate) fn to_raw(self) -> sys::kvsched_io {
        sys::kvsched_io {
            size_bytes: self.size_bytes,
            priority: self.priority as _,
            no_wait: self.no_wait,
            tenant: self.tenant,
            op: self.direction as _,
            job: self.job as _,
            ..Default::default()
        }
    }
}
