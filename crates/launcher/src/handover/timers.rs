//! The interval timers of setitimer(2), of which `alarm` is one. They run on across an exec.

pub const ALL: [(i32, &str); 3] =
    [(libc::ITIMER_REAL, "ITIMER_REAL"), (libc::ITIMER_VIRTUAL, "ITIMER_VIRTUAL"), (libc::ITIMER_PROF, "ITIMER_PROF")];

const MICROSECONDS: u64 = 1_000_000;

/// The time that remains and the interval, in microseconds. A timer with no time left is stopped.
pub type Setting = [u64; 2];

/// Returns the setting before.
pub fn swap(which: i32, setting: Setting) -> Setting {
    let [it_value, it_interval] =
        setting.map(|time| libc::timeval { tv_sec: (time / MICROSECONDS) as _, tv_usec: (time % MICROSECONDS) as _ });
    let new = libc::itimerval { it_value, it_interval };
    let mut former = new;
    // SAFETY: reads the one structure and writes the other.
    unsafe { libc::syscall(libc::SYS_setitimer, which, &raw const new, &raw mut former) };
    [former.it_value, former.it_interval].map(|time| time.tv_sec as u64 * MICROSECONDS + time.tv_usec as u64)
}
