//! Has the kernel clear a byte in each ring when the tracer thread ends, however it ends.
//!
//! Each byte is the start of a robust futex that the tracer thread owns. Such a futex holds its owner's id, and when
//! the owner ends, the kernel replaces that with FUTEX_OWNER_DIED, whose low byte is zero, before it lets any tracee
//! go. As a selector for dispatch the byte must be 1 until then, so the thread needs an id whose low byte is 1.

use ptx_tracee::{
    Errno, Result,
    arch::stub_layout::{ALIVE, ALIVE_LINK},
    sys::check,
};
use std::{
    cell::RefCell,
    sync::atomic::{AtomicU64, Ordering::SeqCst},
    thread,
};

/// The kernel follows a list no further.
const MOST_FUTEXES: usize = 2048;
const MOST_TRIES: usize = 1 << 16;

fn own_id() -> u64 {
    // SAFETY: takes no pointers.
    unsafe { libc::gettid() as u64 }
}

/// Runs `work` on a new thread that has a suitable id, or on this one if none can be had.
pub fn on_suitable_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let mut work = Some(work);
    for _ in 0..MOST_TRIES {
        let try_thread = || work.take_if(|_| own_id() & 0xff == 1).map(|work| work());
        let builder = thread::Builder::new().name("ptx-tracer".into());
        match thread::scope(|scope| builder.spawn_scoped(scope, try_thread).map(|thread| thread.join())) {
            Ok(Ok(Some(outcome))) => return outcome,
            Ok(Ok(None)) => {}
            Ok(Err(panic)) => std::panic::resume_unwind(panic),
            Err(_) => break,
        }
    }
    work.expect("no thread has taken it")()
}

pub struct Lifeline {
    /// The kernel's `struct robust_list_head`: the first link, the way from a link to its futex, and a pending link.
    head: &'static [AtomicU64; 3],
    /// In the list's order. A tracee can write over a link, so the list is never read.
    links: RefCell<Vec<*const AtomicU64>>,
}

impl Lifeline {
    /// For a thread from [`on_suitable_thread`]. It must use no robust mutex of glibc's, whose list this replaces.
    pub fn new() -> Result<Self> {
        if own_id() & 0xff != 1 {
            return Err(Errno(libc::EAGAIN));
        }
        // The kernel reads it when the thread ends, which is after every destructor.
        let head: &[AtomicU64; 3] =
            Box::leak(Box::new([0, ALIVE.wrapping_sub(ALIVE_LINK) as u64, 0].map(AtomicU64::new)));
        head[0].store(head.as_ptr() as u64, SeqCst);
        // SAFETY: the head has the kernel's layout, and is never freed.
        check(unsafe { libc::syscall(libc::SYS_set_robust_list, head.as_ptr(), size_of_val(head)) })?;
        Ok(Self { head, links: RefCell::default() })
    }

    /// Returns what the futex is to hold.
    ///
    /// # Safety
    /// `link` must stay mapped until it has been passed to [`Self::cut`].
    pub unsafe fn tie(&self, link: &AtomicU64) -> Result<u64> {
        let mut links = self.links.borrow_mut();
        if links.len() >= MOST_FUTEXES {
            return Err(Errno(libc::ENOSPC));
        }
        link.store(self.head.as_ptr() as u64, SeqCst);
        self.link_before(&links, links.len()).store(link.as_ptr() as u64, SeqCst);
        links.push(link);
        Ok(own_id())
    }

    pub fn cut(&self, link: &AtomicU64) {
        let mut links = self.links.borrow_mut();
        let Some(index) = links.iter().position(|&other| std::ptr::eq(other, link)) else { return };
        let next = links.get(index + 1).map_or(self.head.as_ptr() as u64, |&next| next as u64);
        self.link_before(&links, index).store(next, SeqCst);
        links.remove(index);
    }

    fn link_before(&self, links: &[*const AtomicU64], index: usize) -> &AtomicU64 {
        // SAFETY: a link in the list is mapped, as `tie` requires.
        index.checked_sub(1).map_or(&self.head[0], |before| unsafe { &*links[before] })
    }
}
