//! Finding the key at which to split a region.

use std::cmp::Ordering;
use std::os::raw::{c_int, c_void};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::error::{call, Error, ErrorKind, FirstFailure, Result};
use crate::ffi::{self, Options, Owned, Shared};
use crate::stats::Stats;
use crate::sys;
use crate::time::Time;

/// The dimension of load that counts requests.
pub const DIMENSION_CPU: usize = sys::KVSCHED_DIMENSION_CPU as usize;
/// The dimension of load that counts their bytes.
pub const DIMENSION_IO: usize = sys::KVSCHED_DIMENSION_IO as usize;

input_enum! {
    /// The kind of a request.
    Access {
        /// A read of one key.
        Read = KVSCHED_ACCESS_READ,
        /// A write.
        Write = KVSCHED_ACCESS_WRITE,
        /// A read that found no such key.
        Miss = KVSCHED_ACCESS_MISS,
        /// A read of a range.
        Scan = KVSCHED_ACCESS_SCAN,
    }
}

type Compare = dyn Fn(&[u8], &[u8]) -> Ordering + Send + Sync;
type Align = dyn Fn(&[u8]) -> Vec<u8> + Send + Sync;

/// How to sample, and how keys are ordered. The callbacks must not call the splitter.
#[derive(Clone, Default)]
pub struct SplitterOptions {
    options: Options<sys::kvsched_splitter_options>,
    compare: Option<Arc<Compare>>,
    align: Option<Arc<Align>>,
}

options!(
    SplitterOptions: kvsched_splitter_options,
    kvsched_splitter_options_init {
        /// How long to sample.
        window: Duration,
        /// How many requests to keep.
        max_samples: u64,
        /// Longer keys are cut short or, given [`compare`](Self::compare), left out.
        max_key_bytes: u64,
        /// Fewer say too little to split on.
        min_requests: u64,
        /// The CPU of a write, in reads.
        write_cost: f64,
        /// The disk I/O of a byte written, in bytes read.
        write_io_cost: f64,
        /// The share of the load that scans may carry across the key.
        max_crossing: f64,
        /// The seed of the sampling.
        seed: u64,
    }
);

impl SplitterOptions {
    /// Orders keys, in place of their bytes.
    #[must_use]
    pub fn compare(
        mut self,
        compare: impl Fn(&[u8], &[u8]) -> Ordering + Send + Sync + 'static,
    ) -> Self {
        self.compare = Some(Arc::new(compare));
        self
    }

    /// Moves a key back to a safe boundary, such as the start of its row.
    #[must_use]
    pub fn align(mut self, align: impl Fn(&[u8]) -> Vec<u8> + Send + Sync + 'static) -> Self {
        self.align = Some(Arc::new(align));
        self
    }
}

struct KeyHooks {
    options: SplitterOptions,
    failure: FirstFailure,
}

// SAFETY, for both callbacks: `Splitter::new` gave the context, and the library the keys.

unsafe extern "C" fn compare(
    context: *mut c_void,
    a: *const c_void,
    a_size: usize,
    b: *const c_void,
    b_size: usize,
) -> c_int {
    let (hooks, a, b) =
        unsafe { (&*context.cast::<KeyHooks>(), ffi::bytes(a, a_size), ffi::bytes(b, b_size)) };
    let order =
        hooks.failure.run(|| Ok(hooks.options.compare.as_ref().map(|compare| compare(a, b))));
    order.flatten().unwrap_or_else(|| a.cmp(b)) as c_int
}

unsafe extern "C" fn align(
    context: *mut c_void,
    key: *mut c_void,
    size: usize,
    capacity: usize,
) -> usize {
    let (hooks, given) = unsafe { (&*context.cast::<KeyHooks>(), ffi::bytes(key, size)) };
    let aligned =
        hooks.failure.run(|| match hooks.options.align.as_ref().map(|align| align(given)) {
            Some(long) if long.len() > capacity => {
                let message =
                    format!("align gave {} bytes, and max_key_bytes is {capacity}", long.len());
                Err(Error::new(ErrorKind::HostFailed, message))
            }
            fitting => Ok(fitting),
        });
    aligned.flatten().map_or(size, |aligned| {
        unsafe { key.cast::<u8>().copy_from(aligned.as_ptr(), aligned.len()) };
        aligned.len()
    })
}

output_enum! {
    /// Whether a split would help.
    Verdict {
        /// It would, at the key.
        Found = KVSCHED_SPLIT_FOUND,
        /// Too few requests bore load in the dimension.
        FewRequests = KVSCHED_SPLIT_FEW_REQUESTS,
        /// One key or row takes nearly all the load.
        HotKey = KVSCHED_SPLIT_HOT_KEY,
        /// Scans would cross any key, and load both parts.
        WideScans = KVSCHED_SPLIT_WIDE_SCANS,
        /// The load is misses, and a part might hold no data.
        AbsentKeys = KVSCHED_SPLIT_ABSENT_KEYS,
        /// `max_key_bytes` is too small to tell the keys apart.
        LongKeys = KVSCHED_SPLIT_LONG_KEYS,
    }
}

/// What sampling found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Split {
    /// The region that was sampled.
    pub region: u64,
    /// Whether a split would help.
    pub verdict: Verdict,
    /// The verdict in words.
    pub reason: String,
    /// The first key of the upper part or, for [`Verdict::HotKey`], the hot key.
    pub key: Vec<u8>,
    /// The share of the load that is below the key.
    pub share: f64,
    /// The share of the load in scans that cross the key.
    pub crossing: f64,
    /// How many were seen while sampling.
    pub requests: u64,
}

/// Finds the key that divides a region's load in a wanted ratio. A node needs one.
pub struct Splitter {
    splitter: Shared<sys::kvsched_splitter>,
    hooks: Arc<KeyHooks>,
    /// Keeps `start` from overwriting the split key while `finish` copies it.
    key_lock: Mutex<()>,
}

opaque_debug!(Splitter);

// SAFETY, for each call below: the splitter and its hooks are alive, and it copies the keys.
impl Splitter {
    /// A splitter, with all the memory that it will need.
    pub fn new(options: &SplitterOptions) -> Result<Self> {
        let hooks =
            Arc::new(KeyHooks { options: options.clone(), failure: FirstFailure::default() });
        let raw = sys::kvsched_splitter_options {
            compare: options.compare.as_ref().map(|_| compare as _),
            align: options.align.as_ref().map(|_| align as _),
            context: ffi::context(&*hooks),
            ..options.options.raw()?
        };
        let splitter = unsafe {
            Owned::create(sys::kvsched_splitter_destroy, |out, error| {
                sys::kvsched_splitter_create(&raw, out, error)
            })
        }?;
        Ok(Self { splitter: Shared(splitter), hooks, key_lock: Mutex::default() })
    }

    /// Begins to look for the key below which lies that share of a region's load, and says when to
    /// [`finish`](Self::finish). It abandons any sampling under way.
    pub fn start(&self, region: u64, dimension: usize, share: f64, now: Time) -> Result<Time> {
        let (_guard, mut deadline) = (ffi::lock(&self.key_lock), now);
        call(|error| unsafe {
            sys::kvsched_splitter_start(
                self.splitter.raw(),
                region,
                dimension,
                share,
                now.0,
                &mut deadline.0,
                error,
            )
        })?;
        Ok(deadline)
    }

    /// Notes one request. Only a scan has an `end_key`, the first key that it didn't read.
    #[inline]
    pub fn record(&self, region: u64, access: Access, key: &[u8], end_key: &[u8], size_bytes: u64) {
        let (raw, start, end) = (self.splitter.raw(), key.as_ptr().cast(), end_key.as_ptr().cast());
        unsafe {
            sys::kvsched_splitter_record(
                raw,
                region,
                access as _,
                start,
                key.len(),
                end,
                end_key.len(),
                size_bytes,
            )
        }
    }

    /// Ends the sampling, or is [`Again`](ErrorKind::Again) before the time that `start` named. A
    /// region that can't be split is a verdict, not an error.
    pub fn finish(&self, now: Time) -> Result<Split> {
        let _guard = ffi::lock(&self.key_lock);
        let (raw, finished) = ffi::read_struct(|raw, size| {
            call(|error| unsafe {
                sys::kvsched_splitter_finish(self.splitter.raw(), now.0, raw, size, error)
            })
        });
        self.hooks.failure.take(finished)?;
        Ok(Split {
            region: raw.region,
            verdict: Verdict::from_raw(raw.verdict),
            reason: unsafe { ffi::text(raw.reason) },
            key: unsafe { ffi::bytes(raw.key, raw.key_bytes) }.to_vec(),
            share: raw.share,
            crossing: raw.crossing,
            requests: raw.requests,
        })
    }

    /// The splitter's figures.
    pub fn stats(&self) -> Stats {
        Stats::read(|raw, size| unsafe {
            sys::kvsched_splitter_stats(self.splitter.raw(), raw, size)
        })
    }
}
