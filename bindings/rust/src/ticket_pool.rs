//! A pool of boxed tickets for each thread. The library's ticket is boxed because moving it by value
//! would add a fifth to the time of a pick, and pooled so that a pick need not allocate.

#![allow(clippy::declare_interior_mutable_const)] // Clippy 1.63 misreads `thread_local!`.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};

use crate::sys::kvsched_ticket;

/// An arbitrary bound on the memory that a thread keeps after a burst of picks.
const MAX_POOLED: usize = 1024;

thread_local! {
    #[allow(clippy::vec_box)] // The boxes are what is reused.
    static POOL: RefCell<Vec<Box<kvsched_ticket>>> = const { RefCell::new(Vec::new()) };
}

/// A boxed ticket that returns to the thread's pool when it is dropped. A new one may still hold
/// the contents of a finished ticket.
pub(crate) struct PooledTicket(ManuallyDrop<Box<kvsched_ticket>>);

impl PooledTicket {
    #[inline]
    pub(crate) fn new() -> Self {
        let pool = POOL.try_with(|pool| pool.borrow_mut().pop());
        Self(ManuallyDrop::new(pool.ok().flatten().unwrap_or_default()))
    }
}

impl Drop for PooledTicket {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: it is not used again.
        let ticket = unsafe { ManuallyDrop::take(&mut self.0) };
        // This fails only while the thread exits, and the box is then freed.
        let _ = POOL.try_with(|pool| {
            let mut pool = pool.borrow_mut();
            if pool.len() < MAX_POOLED {
                pool.push(ticket);
            }
        });
    }
}

impl Deref for PooledTicket {
    type Target = kvsched_ticket;

    #[inline]
    fn deref(&self) -> &kvsched_ticket {
        &self.0
    }
}

impl DerefMut for PooledTicket {
    #[inline]
    fn deref_mut(&mut self) -> &mut kvsched_ticket {
        &mut self.0
    }
}
