//! The table of the requests that wait in a queue, with the values that they stand for.
//! The table owns both, so that neither can be dropped while the library points at the request.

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

/// The request is the first field, so a pointer to it can be cast to a pointer to the entry.
#[repr(C)]
struct Entry<R> {
    request: R,
    slot: usize,
}

/// A slot in use. The entry is a leaked `Box`, because a live one would claim unique access while
/// the library writes to the request through its own pointers.
struct Slot<R, T> {
    entry: NonNull<Entry<R>>,
    serial: u64,
    value: T,
}

/// A slab of requests. Declare this field after the queue, so that the queue is dropped first.
pub(crate) struct RequestTable<R, T> {
    slots: Vec<Option<Slot<R, T>>>,
    /// The indexes of exactly those slots that are `None`.
    free: Vec<usize>,
    /// Unique in the process, so that another queue's key matches nothing.
    queue: u64,
    /// Counts the pushes, so that a stale key doesn't match a slot that was reused.
    serial: u64,
}

impl<R, T> RequestTable<R, T> {
    pub(crate) fn new() -> Self {
        static NEXT_QUEUE_ID: AtomicU64 = AtomicU64::new(0);
        let queue = NEXT_QUEUE_ID.fetch_add(1, Ordering::Relaxed);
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
        self.slots[slot] = Some(Slot { entry, serial, value });
        match push(entry.as_ptr().cast()) {
            Ok(()) => Ok(Key { queue, serial, slot }),
            Err(error) => Err(Rejected { value: self.remove(slot).0, error }),
        }
    }

    fn remove(&mut self, slot: usize) -> (T, R) {
        let occupied = self.slots[slot].take().expect("the slot is in use");
        self.free.push(slot);
        // SAFETY: `add` made the box, and the queue no longer points at it.
        (occupied.value, unsafe { Box::from_raw(occupied.entry.as_ptr()) }.request)
    }

    /// # Safety
    /// `request` is null, or one from `add` that has just left the queue.
    pub(crate) unsafe fn take(&mut self, request: *mut R) -> Option<(T, R)> {
        let slot = unsafe { request.cast::<Entry<R>>().as_ref() }?.slot;
        Some(self.remove(slot))
    }

    pub(crate) fn cancel(
        &mut self,
        key: Key,
        cancel: impl FnOnce(*mut R) -> sys::kvsched_status,
    ) -> Option<T> {
        let occupied = self.slots.get(key.slot)?.as_ref()?;
        let ours = (key.queue, key.serial) == (self.queue, occupied.serial);
        (ours && cancel(occupied.entry.as_ptr().cast()) == sys::KVSCHED_OK)
            .then(|| self.remove(key.slot).0)
    }

    pub(crate) fn len(&self) -> usize {
        self.slots.len() - self.free.len()
    }
}

impl<R, T> Drop for RequestTable<R, T> {
    fn drop(&mut self) {
        for occupied in self.slots.iter().flatten() {
            // SAFETY: `add` made the box, and the queue is gone.
            drop(unsafe { Box::from_raw(occupied.entry.as_ptr()) });
        }
    }
}
