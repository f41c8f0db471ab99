//! Picking a replica for a request, and the ticket that tracks the attempt.

use std::borrow::Cow;
use std::marker::PhantomData;
use std::ptr;
use std::time::Duration;

use crate::error::{check, ErrorKind, Result, StatusMessages};
use crate::selector::{Health, Selector};
use crate::sys;
use crate::ticket_pool::PooledTicket;
use crate::time::{nanos, Time};

/// A request for which to pick a replica.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Pick<'a>(pub(crate) sys::kvsched_pick, PhantomData<&'a [u64]>);

// SAFETY: its pointers stand for shared slices.
unsafe impl Send for Pick<'_> {}
unsafe impl Sync for Pick<'_> {}

opaque_debug!(Pick<'a>);

macro_rules! pick_setters {
    ($($(#[$doc:meta])* $name:ident: $type:ty => { $($field:ident: $value:expr),* })*) => {$(
        $(#[$doc])*
        #[inline]
        #[must_use]
        pub fn $name(mut self, $name: $type) -> Self {
            $(self.0.$field = $value;)*
            self
        }
    )*};
}

impl<'a> Pick<'a> {
    /// Chooses among up to 64 distinct ids. Those that have not joined are skipped.
    #[inline]
    pub fn new(candidates: &'a [u64]) -> Self {
        let (candidate_count, candidates) = (candidates.len(), candidates.as_ptr());
        Self(sized!(kvsched_pick { candidates, candidate_count }), PhantomData)
    }

    pick_setters! {
        /// These are not to be picked.
        tried: &'a [u64] => { tried: tried.as_ptr(), tried_count: tried.len() }
        /// Stays in the selector's zone until another is clearly better.
        prefer_near: bool => { prefer_near: prefer_near }
        /// A second attempt while the first is out. It spends the hedge budget.
        hedge: bool => { hedge: hedge }
        /// The key, from which heron and eft-s learn what is large.
        key: &'a [u8] => { key: key.as_ptr().cast(), key_bytes: key.len() }
        /// The size of the value, if known.
        size_bytes: u64 => { size_bytes: size_bytes }
        /// How long it will run, if known.
        service: Duration => { service_ns: nanos(service) }
        /// In a batch: how long ago it arrived.
        waited: Duration => { waited_ns: nanos(waited) }
        /// In a batch: what its latency counts for.
        weight: f64 => { weight: weight }
    }
}

/// What a server says of itself. Every field is optional.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Feedback {
    /// How many requests wait.
    pub queue_length: u64,
    /// The work that it has yet to do.
    pub backlog: Duration,
    /// How long this request ran, without its wait.
    pub service: Duration,
    /// The size of this request's value.
    pub size_bytes: u64,
    /// For how long it expects to hold a large request.
    pub large: Duration,
    /// It asks to be passed over for this long.
    pub busy: Duration,
}

impl Feedback {
    setters!(
        queue_length: u64,
        backlog: Duration,
        service: Duration,
        size_bytes: u64,
        large: Duration,
        busy: Duration
    );

    #[inline]
    pub(crate) fn to_raw(self) -> sys::kvsched_feedback {
        sized!(kvsched_feedback {
            queue_length: self.queue_length,
            backlog_ns: nanos(self.backlog),
            service_ns: nanos(self.service),
            size_bytes: self.size_bytes,
            large_ns: nanos(self.large),
            busy_ns: nanos(self.busy),
        })
    }

    pub(crate) fn from_raw(raw: &sys::kvsched_feedback) -> Self {
        Self {
            queue_length: raw.queue_length,
            backlog: Duration::from_nanos(raw.backlog_ns),
            service: Duration::from_nanos(raw.service_ns),
            size_bytes: raw.size_bytes,
            large: Duration::from_nanos(raw.large_ns),
            busy: Duration::from_nanos(raw.busy_ns),
        }
    }
}

input_enum! {
    /// How an attempt ended.
    Outcome {
        /// The replica answered. "No such key" is a reply.
        Reply = KVSCHED_OUTCOME_REPLY,
        /// It failed by its own fault.
        Failure = KVSCHED_OUTCOME_FAILURE,
        /// It took too long.
        Timeout = KVSCHED_OUTCOME_TIMEOUT,
        /// Nobody's fault: never sent, abandoned, or beaten by a hedge.
        Cancel = KVSCHED_OUTCOME_CANCEL,
    }
}

/// One attempt at one replica. Dropping it cancels it as if it had never been sent, so
/// [`finish`](Self::finish) one that a hedge has beaten: how long it took is worth knowing.
#[must_use = "dropping a ticket cancels it"]
pub struct Ticket<'a> {
    raw: PooledTicket,
    selector: Cow<'a, Selector>,
    /// When it was picked, while it is open.
    open_since: Option<Time>,
}

opaque_debug!(Ticket<'a>);

impl<'a> Ticket<'a> {
    /// `raw` must be an open ticket of that selector's.
    #[inline]
    pub(crate) fn new(raw: sys::kvsched_ticket, selector: Cow<'a, Selector>, now: Time) -> Self {
        let mut boxed = PooledTicket::new();
        *boxed = raw;
        Self { raw: boxed, selector, open_since: Some(now) }
    }

    /// The id that was picked.
    #[inline]
    pub fn replica(&self) -> u64 {
        self.raw.replica
    }

    /// When to hedge if no reply has come.
    #[inline]
    pub fn hedge_at(&self) -> Option<Time> {
        Time::deadline(self.raw.hedge_at_ns)
    }

    /// Its score, the least among the healthiest candidates.
    pub fn score(&self) -> f64 {
        self.raw.score
    }

    /// The replica's health when it was picked.
    pub fn health(&self) -> Health {
        Health::from_raw(self.raw.health)
    }

    /// A ticket that keeps the selector alive itself, at the cost of a reference count.
    pub fn into_owned(mut self) -> Ticket<'static> {
        let selector = Cow::Owned(Selector::clone(&self.selector));
        Ticket::new(*self.raw, selector, self.open_since.take().unwrap_or_default())
    }

    /// Ends the attempt.
    #[inline]
    pub fn finish(mut self, outcome: Outcome, now: Time) {
        self.end(outcome, ptr::null(), now);
    }

    /// Ends the attempt, with what the server said in its reply.
    #[inline]
    pub fn finish_with(mut self, outcome: Outcome, feedback: &Feedback, now: Time) {
        self.end(outcome, &feedback.to_raw(), now);
    }

    #[inline]
    fn end(&mut self, outcome: Outcome, feedback: *const sys::kvsched_feedback, now: Time) {
        // SAFETY: the ticket is open, and its selector alive. So this can't fail.
        unsafe {
            sys::kvsched_selector_finish(
                self.selector.raw(),
                &mut *self.raw,
                outcome as _,
                feedback,
                now.0,
            )
        };
        self.open_since = None;
    }
}

impl Drop for Ticket<'_> {
    #[inline]
    fn drop(&mut self) {
        if let Some(picked) = self.open_since {
            self.end(Outcome::Cancel, ptr::null(), picked);
        }
    }
}

const NO_CANDIDATE: (ErrorKind, &str) =
    (ErrorKind::NotFound, "every candidate is tried, draining or unknown");
const MESSAGES: StatusMessages = &[
    NO_CANDIDATE,
    (ErrorKind::Invalid, "a pick has more than 64 candidates"),
    (ErrorKind::Limit, "the hedge budget is spent"),
];
const BATCH_MESSAGES: StatusMessages = &[
    NO_CANDIDATE,
    (ErrorKind::Invalid, "a batch has at most 4096 picks, each with at most 64 candidates, no negative weight and no hedge"),
];

// SAFETY, for each call below: a pick's slices are borrowed, and there is room for each ticket.
impl Selector {
    /// Picks one candidate. It takes no lock, and reuses the memory of this thread's ended tickets.
    #[inline]
    pub fn pick(&self, pick: &Pick<'_>, now: Time) -> Result<Ticket<'_>> {
        let mut raw = PooledTicket::new();
        check(
            unsafe { sys::kvsched_selector_pick(self.raw(), &pick.0, now.0, &mut *raw) },
            MESSAGES,
        )?;
        Ok(Ticket { raw, selector: Cow::Borrowed(self), open_since: Some(now) })
    }

    /// Picks up to `count` candidates, best first. Drop those that go unused.
    pub fn pick_ranked(&self, pick: &Pick<'_>, count: usize, now: Time) -> Result<Vec<Ticket<'_>>> {
        let mut count = count.min(sys::KVSCHED_MAX_CANDIDATES as usize);
        let mut raws = vec![sys::kvsched_ticket::default(); count];
        if count > 0 {
            check(
                unsafe {
                    sys::kvsched_selector_pick_ranked(
                        self.raw(),
                        &pick.0,
                        now.0,
                        raws.as_mut_ptr(),
                        &mut count,
                    )
                },
                MESSAGES,
            )?;
        }
        let ticket = |raw| Ticket::new(raw, Cow::Borrowed(self), now);
        Ok(raws.into_iter().take(count).map(ticket).collect())
    }

    /// Picks for several requests. Gives each one's index and ticket, in the order in which to send.
    pub fn pick_batch(&self, picks: &[Pick<'_>], now: Time) -> Result<Vec<(usize, Ticket<'_>)>> {
        let (count, picks) = (picks.len(), picks.as_ptr().cast());
        let (mut raws, mut order) = (vec![sys::kvsched_ticket::default(); count], vec![0; count]);
        if count > 0 {
            check(
                unsafe {
                    sys::kvsched_selector_pick_batch(
                        self.raw(),
                        picks,
                        count,
                        now.0,
                        raws.as_mut_ptr(),
                        order.as_mut_ptr(),
                    )
                },
                BATCH_MESSAGES,
            )?;
        }
        let ticket = |index: usize| (index, Ticket::new(raws[index], Cow::Borrowed(self), now));
        Ok(order.into_iter().map(ticket).collect())
    }
}
