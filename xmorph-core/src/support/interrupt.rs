//! Stops long work from another thread, as a front end must at Ctrl-C.
//!
//! The work is left by unwinding, so that no function has to pass a new error on. A check costs one
//! load for as long as nothing in the process has been interrupted.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static HAS_ANY: AtomicBool = AtomicBool::new(false);

thread_local! {
    static CURRENT: RefCell<Option<Interrupt>> = const { RefCell::new(None) };
}

struct Stopped;

/// Its clones stop the same work.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Runs `work` on this thread. It gives `None` if the work was stopped.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        let outer = CURRENT.replace(Some(self.clone()));
        let outcome = catch_unwind(AssertUnwindSafe(work));
        CURRENT.set(outer);
        outcome.map_err(|payload| payload.is::<Stopped>() || resume_unwind(payload)).ok()
    }

    /// Has the work stop at its next check.
    pub fn stop(&self) {
        self.0.store(true, Relaxed);
        HAS_ANY.store(true, Relaxed);
    }

    /// Leaves the work that this thread is running, if that has been stopped.
    #[inline]
    pub fn check() {
        if HAS_ANY.load(Relaxed)
            && CURRENT.with_borrow(|current| current.as_ref().is_some_and(|it| it.0.load(Relaxed)))
        {
            resume_unwind(Box::new(Stopped));
        }
    }
}

#[test]
fn work_stops_at_its_next_check_and_other_work_goes_on() {
    let (interrupt, mut steps) = (Interrupt::default(), 0);
    let outcome = interrupt.run(|| {
        for step in 1..10 {
            Interrupt::check();
            steps = step;
            if step == 3 {
                interrupt.stop();
            }
        }
    });
    assert_eq!((outcome, steps), (None, 3));
    assert_eq!(Interrupt::default().run(Interrupt::check), Some(()));
}
