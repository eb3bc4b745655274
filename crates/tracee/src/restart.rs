//! Hides the wake-ups that only a traced thread gets: our interrupts, and signals that the kernel would have dropped.
//!
//! The kernel restarts most calls that are woken for nothing. Those that signal(7) lists fail with EINTR, so that is
//! turned into a restart here; if a handler does run, the kernel turns it back. A restart begins the call's time limit
//! anew, which could put the call off for ever. So the first deadline is kept, and when it comes, the thread is
//! interrupted once more and given the result of a call that has timed out.

use crate::{
    arch::{self, Timeout},
    log,
    stopped::{Stop, Stopped, SyscallEntry},
    sys::{ERESTARTNOHAND, Errno, Result, is_restart, pidfd, signals::bit},
    thread::{CutCall, Limit, Resume, Thread, Wait, Wake},
};
use std::{
    os::fd::{AsRawFd, OwnedFd},
    time::{Duration, Instant},
};

const EINTR: i64 = Errno(libc::EINTR).as_result();
const IGNORED_BY_DEFAULT: u64 = bit(libc::SIGCHLD) | bit(libc::SIGCONT) | bit(libc::SIGURG) | bit(libc::SIGWINCH);
/// A call whose deadline passed while its thread was stopped gets this long to find that it need not wait.
const LAST_CHANCE: Duration = Duration::from_millis(1);

/// Just before a call runs.
pub fn note_entry(thread: &Thread, entry: &SyscallEntry) {
    let call = (entry.abi, entry.number, entry.args.map(|arg| entry.abi.visible_bits(arg)));
    let wait = &mut thread.ledger().wait;
    if !wait.is_some_and(|wait| wait.is_restarted && wait.call == call) {
        let begin = |_| Wait { call, began: Instant::now(), limit: None, is_restarted: false };
        *wait = arch::fails_when_woken(entry.abi, entry.number).map(begin);
    }
}

/// At a syscall-exit-stop. Returns the result that the call now has.
pub fn note_exit(stopped: &Stopped, result: i64, was_interrupted: bool) -> Result<i64> {
    let wait = stopped.thread().ledger().wait.take();
    if result == EINTR {
        stopped.thread().ledger().wait = wait.map(|wait| Wait { is_restarted: false, ..wait });
        return if was_interrupted { undo_interrupt(stopped) } else { Ok(result) };
    }
    // Made a second time, a connect finds the connection that the first began.
    let is_connect = |(abi, number, _)| arch::fails_when_woken(abi, number) == Some(Timeout::Connect);
    if result == Errno(libc::EALREADY).as_result()
        && wait.is_some_and(|wait| wait.is_restarted && is_connect(wait.call))
    {
        let result = Errno(libc::EINPROGRESS).as_result();
        return stopped.change_registers(|registers| registers.set_result(result)).map(|()| result);
    }
    Ok(result)
}

/// After we have woken the thread. Returns the result that its call now has.
pub fn undo_interrupt(stopped: &Stopped) -> Result<i64> {
    restart(stopped, |_| true)
}

/// Before a signal is delivered, or none is for zero.
pub fn undo_signal(stopped: &Stopped, signal: i32) -> Result<()> {
    // The registers are read in any case, so that the port's tracker learns which call a handler is to cut short.
    let is_concerned = stopped.registers()?.result() == EINTR || stopped.thread().ledger().wait.is_some();
    if is_concerned && has_no_effect(stopped.thread(), signal) {
        // With no deadline to keep, a stream of signals could put the call off for ever.
        restart(stopped, |limit| signal == 0 || !matches!(limit, Limit::Unknown))?;
    } else {
        stopped.thread().ledger().wait = None;
    }
    Ok(())
}

/// Whether the thread is in a restarted call whose entry and exit must be seen, even if no policy wants them.
pub fn is_watching(thread: &Thread) -> bool {
    thread.ledger().wait.is_some_and(|wait| matches!(wait.limit, Some(Limit::Until(..) | Limit::Unknown)))
}

impl Thread {
    /// Whether it is about to make a timed call again, which must then be made where it is and with its exit seen.
    pub fn is_restarting_call(&self) -> bool {
        is_watching(self) && self.ledger().wait.is_some_and(|wait| wait.is_restarted)
    }
}

/// When the thread's restarted call is to be ended.
pub fn deadline(thread: &Thread) -> Option<Instant> {
    match thread.ledger().wait.filter(|wait| wait.is_restarted)?.limit? {
        Limit::Until(deadline, _) => Some(deadline),
        Limit::Forever | Limit::Unknown => None,
    }
}

/// When the policy is done with a stop. `rejoin` needs to know of the call that the thread is on its way back into.
pub fn note_cut_call(stopped: &Stopped) {
    let read = || {
        let registers = stopped.registers().ok()?;
        let (number, site) = registers.syscall_number().zip(registers.restart_site())?;
        Some(CutCall { number, result: registers.result(), site, stack_pointer: registers.stack_pointer() })
    };
    let cut_call = match stopped.stop {
        _ if stopped.is_inside_call() => return,
        Stop::SyscallExit { result, .. } if is_restart(result) => read(),
        Stop::Interrupt | Stop::Group(_) | Stop::SignalDelivery { .. } => read(),
        _ => None,
    };
    stopped.thread().ledger().cut_call = cut_call;
}

/// `how` is what the kernel was asked for.
pub fn note_resumption(thread: &Thread, how: Resume) {
    if !matches!(how, Resume::ToSyscall | Resume::Listen) && thread.ledger().wake != Wake::Requested {
        thread.ledger().cut_call = None;
    }
    if how.steps() {
        // The call's exit will go unseen, and the next call could be taken for this one.
        thread.ledger().wait = None;
    }
    if let Some(deadline) = deadline(thread) {
        thread.shared().check_by(deadline.max(Instant::now() + LAST_CHANCE));
    }
}

fn has_no_effect(thread: &Thread, signal: i32) -> bool {
    let is_ignored = || {
        let status = thread.proc().status()?;
        Some((status.bits("SigIgn") | IGNORED_BY_DEFAULT & !status.bits("SigCgt")) & bit(signal) != 0)
    };
    // SIGCONT follows a stop, and a stop makes these calls fail untraced too.
    signal == 0 || signal != libc::SIGCONT && is_ignored() == Some(true)
}

fn restart(stopped: &Stopped, applies: impl FnOnce(Limit) -> bool) -> Result<i64> {
    let (thread, mut registers) = (stopped.thread(), stopped.registers()?);
    let Some(number) = registers.syscall_number() else { return Ok(registers.result()) };
    if registers.result() != EINTR {
        return Ok(registers.result());
    }
    let abi = stopped.syscall_abi()?;
    let Some(timeout) = arch::fails_when_woken(abi, number) else { return Ok(EINTR) };
    let call = (abi, number, registers.arguments(abi).map(|arg| abi.visible_bits(arg)));
    let (known, now) = (thread.ledger().wait.take().filter(|wait| wait.call == call), Instant::now());
    let began = known.map_or(now, |wait| wait.began);
    let limit = known.and_then(|wait| wait.limit).or_else(|| limit_of(stopped, timeout, &call.2, began));
    let limit = limit.unwrap_or(Limit::Unknown);
    if !applies(limit) {
        return Ok(EINTR);
    }

    if let Limit::Until(deadline, result) = limit
        && deadline <= now
    {
        log!("{thread}: call {number} has timed out");
        registers.set_result(result);
    } else {
        log!("{thread}: restarting call {number}, which waits {limit:?}");
        registers.set_result(ERESTARTNOHAND.as_result());
        thread.ledger().wait = Some(Wait { call, began, limit: Some(limit), is_restarted: true });
    }
    stopped.set_registers(&registers).map(|()| registers.result())
}

fn limit_of(stopped: &Stopped, timeout: Timeout, args: &[u64; 6], began: Instant) -> Option<Limit> {
    let (duration, result) = match timeout {
        Timeout::None => return Some(Limit::Forever),
        Timeout::Milliseconds(index) if (args[index] as i32) < 0 => return Some(Limit::Forever),
        Timeout::Timespec { argument, .. } if args[argument] == 0 => return Some(Limit::Forever),
        Timeout::Unknown => return None,
        Timeout::Milliseconds(index) => (Duration::from_millis((args[index] as u32).into()), 0),
        Timeout::Timespec { argument, word, result } => {
            let field = |index: usize| stopped.read_integer(args[argument].checked_add((index * word) as u64)?, word);
            (Duration::from_secs(field(0)?).checked_add(Duration::from_nanos((field(1)? as u32).into()))?, result)
        }
        Timeout::Socket(option) => (socket_timeout(&socket_of(stopped, args[0])?, option)?, -libc::EAGAIN),
        Timeout::Connect => {
            let socket = socket_of(stopped, args[0])?;
            let is_local = socket_option::<i32>(&socket, libc::SO_DOMAIN)? == libc::AF_UNIX;
            (socket_timeout(&socket, libc::SO_SNDTIMEO)?, if is_local { -libc::EAGAIN } else { -libc::EINPROGRESS })
        }
    };
    Some(began.checked_add(duration).map_or(Limit::Forever, |deadline| Limit::Until(deadline, result.into())))
}

fn socket_of(stopped: &Stopped, fd: u64) -> Option<OwnedFd> {
    let thread = stopped.thread();
    // Closing a copy of any other file can have effects, such as flushing it.
    thread.proc().link(format_args!("fd/{}", fd as i32)).filter(|target| target.starts_with(b"socket:"))?;
    pidfd::duplicate(&pidfd::open(thread.tid()).or_else(|_| pidfd::open(thread.pid())).ok()?, fd as i32).ok()
}

/// `Value` is an integer, or an array of them.
fn socket_option<Value: Copy + Default>(socket: &OwnedFd, option: i32) -> Option<Value> {
    let (mut value, mut size) = (Value::default(), size_of::<Value>() as libc::socklen_t);
    // SAFETY: the kernel writes no more than `size` bytes, and any bytes are valid integers.
    let outcome =
        unsafe { libc::getsockopt(socket.as_raw_fd(), libc::SOL_SOCKET, option, (&raw mut value).cast(), &mut size) };
    (outcome == 0).then_some(value)
}

fn socket_timeout(socket: &OwnedFd, option: i32) -> Option<Duration> {
    let [seconds, microseconds] = socket_option::<[u64; 2]>(socket, option)?;
    Duration::from_secs(seconds).checked_add(Duration::from_micros(microseconds)).filter(|limit| !limit.is_zero())
}
