//! Keeps the library's ticket out of line. Held by value, its moves would add a fifth to a pick.

#![allow(clippy::declare_interior_mutable_const)] // Clippy 1.63 misreads `thread_local!`.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};

use crate::sys::kvsched_ticket;

const MAX_SPARE: usize = 1024;

thread_local! {
    #[allow(clippy::vec_box)] // The boxes are what is reused.
    static SPARE: RefCell<Vec<Box<kvsched_ticket>>> = const { RefCell::new(Vec::new()) };
}

/// A box that its thread reuses. It starts with whatever ended ticket it last held.
pub(crate) struct TicketBox(ManuallyDrop<Box<kvsched_ticket>>);

impl TicketBox {
    #[inline]
    pub(crate) fn new() -> Self {
        let spare = SPARE.try_with(|spare| spare.borrow_mut().pop());
        Self(ManuallyDrop::new(spare.ok().flatten().unwrap_or_default()))
    }
}

impl Drop for TicketBox {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: it is not used again.
        let ticket = unsafe { ManuallyDrop::take(&mut self.0) };
        // This fails only while the thread exits, and the box is then freed.
        let _ = SPARE.try_with(|spare| {
            let mut spare = spare.borrow_mut();
            if spare.len() < MAX_SPARE {
                spare.push(ticket);
            }
        });
    }
}

impl Deref for TicketBox {
    type Target = kvsched_ticket;

    #[inline]
    fn deref(&self) -> &kvsched_ticket {
        &self.0
    }
}

impl DerefMut for TicketBox {
    #[inline]
    fn deref_mut(&mut self) -> &mut kvsched_ticket {
        &mut self.0
    }
}
