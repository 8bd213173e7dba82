//! Does numbered jobs on several threads, and hands their results over in order.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::interrupt::Interrupt;

/// How many results may wait for each thread. It bounds the memory.
const AHEAD: usize = 4;

struct State<T> {
    next_job: usize,
    consumed: usize,
    results: BTreeMap<usize, T>,
    /// Consumed results, whose buffers are used again.
    spare: Vec<T>,
    has_stopped: bool,
    /// How many threads sleep. Waking none is still a system call.
    sleepers: usize,
}

struct Shared<T> {
    state: Mutex<State<T>>,
    changed: Condvar,
    jobs: usize,
    window: usize,
}

type Guard<'a, T> = MutexGuard<'a, State<T>>;

impl<T: Default> Shared<T> {
    fn lock(&self) -> Guard<'_, T> {
        super::lock(&self.state)
    }

    /// Does the next job, or if there is no room for its result, waits for a change.
    fn work_or_wait<'a>(
        &'a self,
        mut state: Guard<'a, T>,
        work: &mut impl FnMut(usize, &mut T),
    ) -> Guard<'a, T> {
        let job = state.next_job;
        if job >= self.jobs.min(state.consumed + self.window) {
            state.sleepers += 1;
            state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.sleepers -= 1;
            return state;
        }
        state.next_job += 1;
        let mut result = state.spare.pop().unwrap_or_default();
        drop(state);
        work(job, &mut result);
        let mut state = self.lock();
        state.results.insert(job, result);
        if state.sleepers > 0 && job == state.consumed {
            self.changed.notify_all();
        }
        state
    }
}

/// Wakes the other threads when this one leaves for good or panics.
struct StopOnDrop<'a, T: Default>(&'a Shared<T>);

impl<T: Default> Drop for StopOnDrop<'_, T> {
    fn drop(&mut self) {
        self.0.lock().has_stopped = true;
        self.0.changed.notify_all();
    }
}

/// Runs `jobs` jobs. Each thread gets a worker from `new_worker`, which fills in a result that may
/// be an old one. The calling thread consumes the results, and works whenever none is ready.
pub(crate) fn in_order<T: Default + Send, W: FnMut(usize, &mut T), E>(
    work: (usize, usize),
    new_worker: impl Fn() -> W + Sync,
    consume: impl FnMut(usize, &mut T) -> Result<(), E>,
) -> Result<(), E> {
    in_order_within(AHEAD, work, new_worker, consume)
}

/// Like `in_order`, with so many results waiting for each thread at most.
pub(crate) fn in_order_within<T: Default + Send, W: FnMut(usize, &mut T), E>(
    ahead: usize,
    (jobs, threads): (usize, usize),
    new_worker: impl Fn() -> W + Sync,
    mut consume: impl FnMut(usize, &mut T) -> Result<(), E>,
) -> Result<(), E> {
    let state = State {
        next_job: 0,
        consumed: 0,
        results: BTreeMap::new(),
        spare: Vec::new(),
        has_stopped: false,
        sleepers: 0,
    };
    let threads = threads.clamp(1, jobs.max(1));
    let shared =
        Shared { state: Mutex::new(state), changed: Condvar::new(), jobs, window: ahead * threads };
    std::thread::scope(|scope| {
        let _stop = StopOnDrop(&shared);
        for _ in 1..threads {
            // If no thread can be had, the caller does all the work.
            let _ = std::thread::Builder::new().spawn_scoped(scope, || {
                let (_stop, mut work) = (StopOnDrop(&shared), new_worker());
                let mut state = shared.lock();
                while !state.has_stopped {
                    state = shared.work_or_wait(state, &mut work);
                }
            });
        }
        let (mut work, mut state) = (new_worker(), shared.lock());
        // Only a panic stops a worker early, and the scope passes that on.
        while state.consumed < jobs && !state.has_stopped {
            let job = state.consumed;
            let Some(mut result) = state.results.remove(&job) else {
                state = shared.work_or_wait(state, &mut work);
                continue;
            };
            drop(state);
            Interrupt::check();
            consume(job, &mut result)?;
            state = shared.lock();
            state.consumed += 1;
            state.spare.push(result);
            // Workers are woken for several jobs at once, since each waking is slow.
            if state.sleepers > 0
                && state.next_job < jobs
                && state.next_job - state.consumed <= shared.window / 2
            {
                shared.changed.notify_all();
            }
        }
        Ok(())
    })
}

/// Runs `test` on each stretch of `0..length`, and returns the first answer in order.
pub(crate) fn find_first<T: Send>(
    (length, threads): (usize, usize),
    test: impl Fn(Range<usize>) -> Option<T> + Sync,
) -> Option<T> {
    const STRETCH: usize = 1 << 20;
    let work = |job: usize, found: &mut Option<T>| {
        *found = test(job * STRETCH..length.min((job + 1) * STRETCH))
    };
    in_order(
        (length.div_ceil(STRETCH), threads),
        || work,
        |_, found| found.take().map_or(Ok(()), Err),
    )
    .err()
}
