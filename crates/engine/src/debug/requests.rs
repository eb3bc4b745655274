//! The ptrace requests that only a debugger makes.

use crate::{
    arch,
    sys::{
        Errno, Result, Tid,
        ptrace::{self, SIGINFO_SIZE, Stopped},
    },
    wire::{Abi, resume::Mode},
};
use libc::c_uint;

pub const GET_THREAD_AREA: c_uint = 25;
pub const SET_THREAD_AREA: c_uint = 26;
pub const SECCOMP_GET_FILTER: c_uint = 0x420c;

const USER_DESC_SIZE: usize = 16;
const FLOAT_REGISTERS_SIZE: usize = 512;
/// More than any register set, and than the 4,096 eight-byte instructions of a filter.
const LARGEST_ANSWER: usize = 64 << 10;

#[derive(Clone, Copy)]
pub struct Siginfo(pub [u8; SIGINFO_SIZE]);

impl Siginfo {
    fn integer(&self, index: usize) -> i32 {
        i32::from_ne_bytes(self.0.as_chunks().0[index])
    }

    pub fn signal(&self) -> i32 {
        self.integer(0)
    }

    pub fn code(&self) -> i32 {
        self.integer(2)
    }

    pub fn sender(&self) -> Tid {
        self.integer(4)
    }

    pub fn is_from_kernel(&self) -> bool {
        self.code() > 0
    }

    pub fn is_from_debugger(&self) -> bool {
        // The sender reads as zero from inside another pid namespace.
        self.code() == libc::SI_TKILL && [std::process::id() as Tid, 0].contains(&self.sender())
    }
}

pub fn attach(tid: Tid) -> Result<()> {
    // SAFETY: takes no pointers.
    unsafe { ptrace::request(libc::PTRACE_ATTACH, tid, 0, 0) }.map(drop)
}

impl Stopped {
    /// The caller forgets the thread, or waits for its next stop.
    pub(super) fn go(&self, mode: Mode, signal: i32) -> Result<()> {
        let request = match mode {
            Mode::Continue => libc::PTRACE_CONT,
            Mode::Step => libc::PTRACE_SINGLESTEP,
            Mode::Syscall => libc::PTRACE_SYSCALL,
            Mode::Emulate => libc::PTRACE_SYSEMU,
            Mode::EmulateStep => libc::PTRACE_SYSEMU_SINGLESTEP,
            Mode::Listen => libc::PTRACE_LISTEN,
        };
        // SAFETY: none of these takes a pointer.
        unsafe { ptrace::request(request, self.tid(), 0, signal as usize) }.map(drop)
    }

    pub(super) fn set_options(&self, options: i32) -> Result<()> {
        // SAFETY: takes no pointers.
        unsafe { ptrace::request(libc::PTRACE_SETOPTIONS, self.tid(), 0, options as usize) }.map(drop)
    }

    pub(super) fn siginfo(&self) -> Result<Siginfo> {
        self.signal_info().map(Siginfo)
    }

    pub(super) fn set_siginfo(&self, info: &Siginfo) -> Result<()> {
        self.store(libc::PTRACE_SETSIGINFO, 0, &info.0)
    }

    /// The thread's own queue.
    pub(super) fn queued_signals(&self) -> impl Iterator<Item = Siginfo> {
        (0..).map_while(|position| self.queued_signal(position, false).ok()?)
    }

    /// The signal at this position in the thread's own queue, or in its process's.
    pub(super) fn queued_signal(&self, position: u64, shared: bool) -> Result<Option<Siginfo>> {
        let which = libc::ptrace_peeksiginfo_args { off: position, flags: shared.into(), nr: 1 };
        let mut info = Siginfo([0; SIGINFO_SIZE]);
        let (which, into) = (&raw const which as usize, info.0.as_mut_ptr() as usize);
        // SAFETY: reads `which`, and writes the one siginfo_t that it asks for.
        Ok((unsafe { ptrace::request(libc::PTRACE_PEEKSIGINFO, self.tid(), which, into) }? == 1).then_some(info))
    }

    /// `kind` is PTRACE_PEEKDATA or PTRACE_PEEKUSER.
    pub(super) fn peek(&self, kind: c_uint, address: u64) -> Result<u64> {
        assert!(matches!(kind, libc::PTRACE_PEEKDATA | libc::PTRACE_PEEKUSER));
        let mut word = 0u64;
        // SAFETY: writes one word; `address` is the tracee's.
        unsafe { ptrace::request(kind, self.tid(), address as usize, &raw mut word as usize) }.map(|_| word)
    }

    /// `kind` is PTRACE_POKEDATA or PTRACE_POKEUSER.
    pub(super) fn poke(&self, kind: c_uint, address: u64, word: u64) -> Result<()> {
        assert!(matches!(kind, libc::PTRACE_POKEDATA | libc::PTRACE_POKEUSER));
        // SAFETY: takes no pointers of ours.
        unsafe { ptrace::request(kind, self.tid(), address as usize, word as usize) }.map(drop)
    }

    /// Replaces a byte of code if `change` gives a new one, and returns the old one. An aligned word is on one page.
    pub(super) fn patch(&self, address: u64, change: impl FnOnce(u8) -> Option<u8>) -> Result<u8> {
        let mut word = self.peek(libc::PTRACE_PEEKDATA, address & !7)?.to_ne_bytes();
        let old = word[address as usize & 7];
        if let Some(new) = change(old) {
            word[address as usize & 7] = new;
            self.poke(libc::PTRACE_POKEDATA, address & !7, u64::from_ne_bytes(word))?;
        }
        Ok(old)
    }

    /// Of the call that the thread is in, which for `int 0x80` is not that of its code.
    pub(super) fn syscall_abi(&self) -> Result<Abi> {
        let info = self.load(libc::PTRACE_GET_SYSCALL_INFO, 0)?;
        Ok(arch::abi_of(u32::from_ne_bytes(info.as_chunks().0[1])))
    }

    /// The structure that a request gives. `address` is the register set's type, or the index of what is wanted.
    pub(super) fn load(&self, kind: c_uint, address: u64) -> Result<Vec<u8>> {
        let size = match kind {
            libc::PTRACE_GETREGS => size_of::<arch::Registers>(),
            libc::PTRACE_GETFPREGS => FLOAT_REGISTERS_SIZE,
            libc::PTRACE_GETSIGINFO => SIGINFO_SIZE,
            libc::PTRACE_GETSIGMASK | libc::PTRACE_GETEVENTMSG => 8,
            libc::PTRACE_GET_SYSCALL_INFO => size_of::<libc::ptrace_syscall_info>(),
            GET_THREAD_AREA => USER_DESC_SIZE,
            libc::PTRACE_GETREGSET | SECCOMP_GET_FILTER => LARGEST_ANSWER,
            _ => return Err(Errno(libc::EINVAL)),
        };
        let mut bytes = vec![0u8; size];
        let mut vector = libc::iovec { iov_base: bytes.as_mut_ptr().cast(), iov_len: size };
        let (address, data) = match kind {
            libc::PTRACE_GETSIGMASK | libc::PTRACE_GET_SYSCALL_INFO => (size, vector.iov_base as usize),
            libc::PTRACE_GETREGSET => (address as usize, &raw mut vector as usize),
            _ => (address as usize, vector.iov_base as usize),
        };
        // SAFETY: `bytes` is as large as the most that this request writes.
        let count = unsafe { ptrace::request(kind, self.tid(), address, data) }?;
        bytes.truncate(if kind == SECCOMP_GET_FILTER { count as usize * 8 } else { vector.iov_len });
        Ok(bytes)
    }

    pub(super) fn store(&self, kind: c_uint, address: u64, bytes: &[u8]) -> Result<()> {
        let mut vector = libc::iovec { iov_base: bytes.as_ptr().cast_mut().cast(), iov_len: bytes.len() };
        let (address, data) = match (kind, bytes.len()) {
            (libc::PTRACE_SETFPREGS, FLOAT_REGISTERS_SIZE)
            | (libc::PTRACE_SETSIGINFO, SIGINFO_SIZE)
            | (SET_THREAD_AREA, USER_DESC_SIZE) => (address as usize, vector.iov_base as usize),
            (libc::PTRACE_SETSIGMASK, 8) => (8, vector.iov_base as usize),
            (libc::PTRACE_SETREGSET, _) => (address as usize, &raw mut vector as usize),
            _ => return Err(Errno(libc::EINVAL)),
        };
        // SAFETY: `bytes` is as large as what this request reads.
        unsafe { ptrace::request(kind, self.tid(), address, data) }.map(drop)
    }
}
