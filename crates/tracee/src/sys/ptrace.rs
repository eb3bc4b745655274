//! The ptrace requests that every architecture has. Whether a thread is stopped is for `Stopped` to know.

// Not from the libc crate, whose types and names for these differ between glibc and musl.
use super::{
    errno::{Errno, Result, Tid, check},
    siginfo::Siginfo,
};
use libc::c_uint;
use linux_raw_sys::ptrace::*;
use std::{mem::MaybeUninit, ptr};

/// More than any register set, and than the 4,096 eight-byte instructions of a filter.
const LARGEST_ANSWER: usize = 64 << 10;

/// # Safety
/// `address` and `data` must be what `kind` expects: valid pointers where it reads or writes our memory.
pub unsafe fn request(kind: c_uint, tid: Tid, address: usize, data: usize) -> Result<i64> {
    // The raw call, because glibc's returns peeked words in a way that cannot be told from an error.
    // SAFETY: the caller's promise.
    check(unsafe { libc::syscall(libc::SYS_ptrace, kind as usize, tid as usize, address, data) })
}

/// # Safety
/// `kind` must write at most a `T` through its data pointer, and all zeroes must be a valid `T`.
pub unsafe fn get<T>(kind: c_uint, tid: Tid, address: usize) -> Result<T> {
    let mut value = MaybeUninit::<T>::zeroed();
    // SAFETY: the caller's promise.
    unsafe { request(kind, tid, address, value.as_mut_ptr() as usize).map(|_| value.assume_init()) }
}

/// # Safety
/// `kind` must read at most a `T` through its data pointer.
pub unsafe fn set<T>(kind: c_uint, tid: Tid, address: usize, value: &T) -> Result<()> {
    // SAFETY: the caller's promise.
    unsafe { request(kind, tid, address, ptr::from_ref(value) as usize) }.map(drop)
}

/// The requests that touch none of our memory.
#[derive(Clone, Copy, Debug)]
#[repr(u32)]
pub enum Order {
    Attach = PTRACE_ATTACH,
    Seize = PTRACE_SEIZE,
    SetOptions = PTRACE_SETOPTIONS,
    Interrupt = PTRACE_INTERRUPT,
    Continue = PTRACE_CONT,
    Syscall = PTRACE_SYSCALL,
    SingleStep = PTRACE_SINGLESTEP,
    Sysemu = PTRACE_SYSEMU,
    SysemuSingleStep = PTRACE_SYSEMU_SINGLESTEP,
    Listen = PTRACE_LISTEN,
    Detach = PTRACE_DETACH,
}

/// `data` is a signal or the options.
pub fn order(kind: Order, tid: Tid, data: i32) -> Result<()> {
    // SAFETY: none of these takes a pointer.
    unsafe { request(kind as c_uint, tid, 0, data as usize) }.map(drop)
}

pub fn syscall_info(tid: Tid) -> Result<ptrace_syscall_info> {
    // SAFETY: the kernel writes no more than the size that it is given.
    unsafe { get(PTRACE_GET_SYSCALL_INFO, tid, size_of::<ptrace_syscall_info>()) }
}

pub fn event_message(tid: Tid) -> Result<u64> {
    // SAFETY: writes one unsigned long.
    unsafe { get(PTRACE_GETEVENTMSG, tid, 0) }
}

pub fn siginfo(tid: Tid) -> Result<Siginfo> {
    // SAFETY: writes one siginfo_t.
    unsafe { get(PTRACE_GETSIGINFO, tid, 0) }
}

pub fn set_siginfo(tid: Tid, info: &Siginfo) -> Result<()> {
    // SAFETY: reads one siginfo_t.
    unsafe { set(PTRACE_SETSIGINFO, tid, 0, info) }
}

/// The signal at this position in the thread's own queue, or in its process's.
pub fn queued_signal(tid: Tid, position: u64, shared: bool) -> Result<Option<Siginfo>> {
    let which = ptrace_peeksiginfo_args { off: position, flags: shared.into(), nr: 1 };
    let mut info = Siginfo([0; Siginfo::SIZE]);
    // SAFETY: reads `which`, and writes the one siginfo_t that it asks for.
    let count = unsafe { request(PTRACE_PEEKSIGINFO, tid, &raw const which as usize, &raw mut info as usize) }?;
    Ok((count == 1).then_some(info))
}

/// During a call such as sigsuspend, this is the mask that the call will put back.
pub fn signal_mask(tid: Tid) -> Result<u64> {
    // SAFETY: writes the 8 bytes that it is told to.
    unsafe { get(PTRACE_GETSIGMASK, tid, 8) }
}

/// This also ends the temporary mask of a call such as sigsuspend.
pub fn set_signal_mask(tid: Tid, mask: u64) -> Result<()> {
    // SAFETY: reads the 8 bytes that it is told to.
    unsafe { set(PTRACE_SETSIGMASK, tid, 8, &mask) }
}

/// What PTRACE_PEEK* and PTRACE_POKE* reach.
#[derive(Clone, Copy)]
pub enum Area {
    Memory,
    User,
}

pub fn peek(tid: Tid, area: Area, address: u64) -> Result<u64> {
    let kind = if let Area::Memory = area { PTRACE_PEEKDATA } else { PTRACE_PEEKUSR };
    // SAFETY: writes one word; `address` is the tracee's.
    unsafe { get(kind, tid, address as usize) }
}

pub fn poke(tid: Tid, area: Area, address: u64, word: u64) -> Result<()> {
    let kind = if let Area::Memory = area { PTRACE_POKEDATA } else { PTRACE_POKEUSR };
    // SAFETY: takes no pointers of ours.
    unsafe { request(kind, tid, address as usize, word as usize) }.map(drop)
}

/// Where the thread's `struct rseq` is, or zero. Needs Linux 5.13.
pub fn rseq_address(tid: Tid) -> u64 {
    // SAFETY: the kernel writes no more than the size that it is given.
    unsafe { get(PTRACE_GET_RSEQ_CONFIGURATION, tid, size_of::<u64>()) }.unwrap_or(0)
}

/// `struct ptrace_sud_config`. All zeroes is off.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Dispatch {
    pub mode: u64,
    selector: u64,
    pub offset: u64,
    length: u64,
}

impl Dispatch {
    pub fn on(selector: u64, free_pass: u64) -> Self {
        Self { mode: 1, selector, offset: free_pass, length: 1 }
    }
}

pub fn dispatch(tid: Tid) -> Result<Dispatch> {
    // SAFETY: writes the size that it is told to.
    unsafe { get(PTRACE_GET_SYSCALL_USER_DISPATCH_CONFIG, tid, size_of::<Dispatch>()) }
}

pub fn set_dispatch(tid: Tid, dispatch: &Dispatch) -> Result<()> {
    // SAFETY: reads the size that it is told to.
    unsafe { set(PTRACE_SET_SYSCALL_USER_DISPATCH_CONFIG, tid, size_of::<Dispatch>(), dispatch) }
}

/// A request that moves a structure of a fixed size through its data pointer.
#[derive(Clone, Copy)]
pub struct Structure {
    pub get: c_uint,
    pub set: c_uint,
    pub size: usize,
}

/// The bytes that a request gives. `address` is a register set's type, or the index of what is wanted.
///
/// # Safety
/// `others` must give true sizes.
pub unsafe fn load(tid: Tid, kind: c_uint, address: u64, others: &[Structure]) -> Result<Vec<u8>> {
    let size = match kind {
        PTRACE_GETSIGMASK | PTRACE_GETEVENTMSG => 8,
        PTRACE_GET_SYSCALL_INFO => size_of::<ptrace_syscall_info>(),
        PTRACE_GETREGSET | PTRACE_SECCOMP_GET_FILTER => LARGEST_ANSWER,
        _ => others.iter().find(|structure| structure.get == kind).ok_or(Errno(libc::EINVAL))?.size,
    };
    let mut bytes = vec![0u8; size];
    let mut vector = libc::iovec { iov_base: bytes.as_mut_ptr().cast(), iov_len: size };
    let (address, data) = match kind {
        PTRACE_GETSIGMASK | PTRACE_GET_SYSCALL_INFO => (size, vector.iov_base as usize),
        PTRACE_GETREGSET => (address as usize, &raw mut vector as usize),
        _ => (address as usize, vector.iov_base as usize),
    };
    // SAFETY: `bytes` is as large as the most that this request writes.
    let count = unsafe { request(kind, tid, address, data) }?;
    bytes.truncate(if kind == PTRACE_SECCOMP_GET_FILTER { count as usize * 8 } else { vector.iov_len });
    Ok(bytes)
}

/// # Safety
/// `others` must give true sizes.
pub unsafe fn store(tid: Tid, kind: c_uint, address: u64, bytes: &[u8], others: &[Structure]) -> Result<()> {
    let mut vector = libc::iovec { iov_base: bytes.as_ptr().cast_mut().cast(), iov_len: bytes.len() };
    let (address, data) = match (kind, bytes.len()) {
        (PTRACE_SETSIGMASK, 8) => (8, vector.iov_base as usize),
        (PTRACE_SETREGSET, _) => (address as usize, &raw mut vector as usize),
        (_, size) if others.iter().any(|structure| (structure.set, structure.size) == (kind, size)) => {
            (address as usize, vector.iov_base as usize)
        }
        _ => return Err(Errno(libc::EINVAL)),
    };
    // SAFETY: `bytes` is as large as what this request reads.
    unsafe { request(kind, tid, address, data) }.map(drop)
}
