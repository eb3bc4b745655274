//! Memory that both the engine and a tracee have mapped.

use ptx_tracee::{
    Errno, Injector, Result,
    arch::stub_layout::{MEMFD_NAME, REGION},
    procfs::ProcDir,
    sys::check,
};
use std::{fs::File, os::fd::AsRawFd, ptr};

const READ_WRITE: i32 = libc::PROT_READ | libc::PROT_WRITE;

/// Our mapping of it.
pub struct SharedMemory {
    pub base: *mut u8,
    pub size: usize,
}

impl SharedMemory {
    /// Sizes and maps a memfd.
    pub fn of_file(file: &File, size: usize) -> Result<Self> {
        file.set_len(size as u64)?;
        // Or else the tracee could cut the file short, and our next read would raise SIGBUS.
        // SAFETY: takes no pointers.
        check(unsafe { libc::fcntl(file.as_raw_fd(), libc::F_ADD_SEALS, libc::F_SEAL_SHRINK) })?;
        // SAFETY: a new mapping, at an address of the kernel's choice.
        Self::mapped(
            unsafe { libc::mmap(ptr::null_mut(), size, READ_WRITE, libc::MAP_SHARED, file.as_raw_fd(), 0) },
            size,
        )
    }

    fn mapped(base: *mut libc::c_void, size: usize) -> Result<Self> {
        if base == libc::MAP_FAILED { Err(Errno::last()) } else { Ok(Self { base: base.cast(), size }) }
    }

    /// Makes new memory, which the tracee has at `address`. It keeps no descriptor for it.
    pub fn create(tracee: &mut Injector, address: u64, size: usize) -> Result<Self> {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: `limit` is valid to write.
        check(unsafe { libc::getrlimit(libc::RLIMIT_FSIZE, &mut limit) })?;
        if limit.rlim_cur < size as u64 {
            return Self::create_segment(tracee, address, size);
        }
        let flags = libc::MFD_CLOEXEC | libc::MFD_ALLOW_SEALING;
        let fd = tracee.call(libc::SYS_memfd_create, &[REGION + MEMFD_NAME as u64, flags.into()])?;
        let shared = (|| {
            let path = tracee.stopped().thread().proc().join(format_args!("fd/{fd}"));
            let memory = Self::of_file(&File::options().read(true).write(true).open(path)?, size)?;
            let flags = libc::MAP_SHARED | libc::MAP_FIXED_NOREPLACE;
            tracee.call(libc::SYS_mmap, &[address, size as u64, READ_WRITE as u64, flags as u64, fd, 0]).map(|_| memory)
        })();
        tracee.call(libc::SYS_close, &[fd]).and(shared)
    }

    /// A memfd counts as a file for `ulimit -f`. A System V segment does not, but serves only one IPC namespace.
    fn create_segment(tracee: &mut Injector, address: u64, size: usize) -> Result<Self> {
        if tracee.stopped().thread().proc().link("ns/ipc") != ProcDir::THIS_THREAD.link("ns/ipc") {
            return Err(Errno(libc::EFBIG));
        }
        // SAFETY: a new segment, at an address of the kernel's choice. Once removed, it lasts while it is attached.
        let (id, memory) = unsafe {
            let id = check(libc::shmget(libc::IPC_PRIVATE, size, 0o600))?;
            let memory = Self::mapped(libc::shmat(id, ptr::null(), 0), size);
            libc::shmctl(id, libc::IPC_RMID, ptr::null_mut());
            (id, memory?)
        };
        tracee.call(libc::SYS_shmat, &[id as u64, address, 0]).map(|_| memory)
    }
}

impl Drop for SharedMemory {
    fn drop(&mut self) {
        // SAFETY: our own mapping, to which no reference is left.
        unsafe { libc::munmap(self.base.cast(), self.size) };
    }
}
