//! The requests that a queue points at. The queue owns them, so none can be dropped while it waits.

use std::fmt;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::{Error, Result};
use crate::sys;

/// Names a value that was pushed to a queue, for cancelling it. It need not be kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    queue: u64,
    serial: u64,
    slot: usize,
}

/// A value that a queue would not take.
#[non_exhaustive]
pub struct Rejected<T> {
    /// The value, back again.
    pub value: T,
    /// Why not.
    pub error: Error,
}

impl<T> fmt::Debug for Rejected<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rejected").field("error", &self.error).finish_non_exhaustive()
    }
}

impl<T> fmt::Display for Rejected<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.error.fmt(f)
    }
}

impl<T> std::error::Error for Rejected<T> {}

impl<T> From<Rejected<T>> for Error {
    fn from(rejected: Rejected<T>) -> Self {
        rejected.error
    }
}

/// The request comes first, so that its address is the entry's.
#[repr(C)]
struct Entry<R> {
    request: R,
    slot: usize,
}

/// A raw box, as the library writes to the request through pointers of its own.
struct Lodger<R, T> {
    entry: NonNull<Entry<R>>,
    serial: u64,
    value: T,
}

/// Declare it after the queue, which must be destroyed first.
pub(crate) struct Lodged<R, T> {
    slots: Vec<Option<Lodger<R, T>>>,
    free: Vec<usize>,
    queue: u64,
    serial: u64,
}

impl<R, T> Lodged<R, T> {
    pub(crate) fn new() -> Self {
        static QUEUES: AtomicU64 = AtomicU64::new(0);
        let queue = QUEUES.fetch_add(1, Ordering::Relaxed);
        Self { slots: Vec::new(), free: Vec::new(), queue, serial: 0 }
    }

    pub(crate) fn add(
        &mut self,
        value: T,
        request: R,
        push: impl FnOnce(*mut R) -> Result<()>,
    ) -> Result<Key, Rejected<T>> {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.slots.push(None);
            self.slots.len() - 1
        });
        let entry = NonNull::from(Box::leak(Box::new(Entry { request, slot })));
        self.serial += 1;
        let (queue, serial) = (self.queue, self.serial);
        self.slots[slot] = Some(Lodger { entry, serial, value });
        match push(entry.as_ptr().cast()) {
            Ok(()) => Ok(Key { queue, serial, slot }),
            Err(error) => Err(Rejected { value: self.vacate(slot).0, error }),
        }
    }

    fn vacate(&mut self, slot: usize) -> (T, R) {
        let lodger = self.slots[slot].take().expect("the slot is in use");
        self.free.push(slot);
        // SAFETY: `add` made the box, and the queue has let it go.
        (lodger.value, unsafe { Box::from_raw(lodger.entry.as_ptr()) }.request)
    }

    /// # Safety
    /// `request` is null, or one from `add` that the queue has just let go.
    pub(crate) unsafe fn take(&mut self, request: *mut R) -> Option<(T, R)> {
        let slot = unsafe { request.cast::<Entry<R>>().as_ref() }?.slot;
        Some(self.vacate(slot))
    }

    pub(crate) fn cancel(
        &mut self,
        key: Key,
        cancel: impl FnOnce(*mut R) -> sys::kvsched_status,
    ) -> Option<T> {
        let lodger = self.slots.get(key.slot)?.as_ref()?;
        let ours = (key.queue, key.serial) == (self.queue, lodger.serial);
        (ours && cancel(lodger.entry.as_ptr().cast()) == sys::KVSCHED_OK)
            .then(|| self.vacate(key.slot).0)
    }

    pub(crate) fn len(&self) -> usize {
        self.slots.len() - self.free.len()
    }
}

impl<R, T> Drop for Lodged<R, T> {
    fn drop(&mut self) {
        for lodger in self.slots.iter().flatten() {
            // SAFETY: `add` made the box, and the queue is gone.
            drop(unsafe { Box::from_raw(lodger.entry.as_ptr()) });
        }
    }
}
