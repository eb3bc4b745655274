//! Small programs for `ptx doctor` to trace, so that it needs no compiler: `ptx --probe NAME`.

use std::arch::asm;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::FromRawFd;
use std::os::unix::process::{self, CommandExt};
use std::process::Command;
use std::sync::atomic::{AtomicU64, Ordering};

/// Enough for fast mode to find the site hot.
const CALLS: usize = 2000;
const I386_GETPPID: u8 = 64;

/// The doctor watches this by its name.
#[unsafe(no_mangle)]
static PTX_PROBE_WATCHED: AtomicU64 = AtomicU64::new(0);

pub fn run(name: &[u8]) -> Result<(), String> {
    // SAFETY: the limit is valid for reading. Where 32-bit calls fault, that must leave no core file.
    unsafe { libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 }) };
    match name {
        b"calls" => (0..CALLS).for_each(|_| _ = process::parent_id()),
        b"idle" => _ = io::stdin().read(&mut [0]),
        b"store" => std::hint::black_box(&PTX_PROBE_WATCHED).store(1, Ordering::SeqCst),
        b"int80" => call_through_int80(),
        b"i386" => return Err(format!("cannot run a 32-bit program: {}", exec_i386_program())),
        _ => return Err("unknown probe".into()),
    }
    Ok(())
}

fn call_through_int80() {
    // SAFETY: getppid touches no memory. Older kernels clear r8 to r11.
    unsafe {
        asm!("int 0x80", inout("eax") u32::from(I386_GETPPID) => _, out("r8") _, out("r9") _, out("r10") _, out("r11") _)
    };
}

fn exec_i386_program() -> io::Error {
    // SAFETY: the name is a C string.
    let fd = unsafe { libc::memfd_create(c"i386".as_ptr(), 0) };
    if fd < 0 {
        return io::Error::last_os_error();
    }
    // SAFETY: the descriptor is new, and nothing else owns it.
    let mut file = unsafe { File::from_raw_fd(fd) };
    if let Err(error) = file.write_all(&i386_program()) {
        return error;
    }
    Command::new(format!("/proc/self/fd/{fd}")).exec()
}

/// An ELF file that calls getppid and exits with 0.
fn i386_program() -> Vec<u8> {
    const BASE: u32 = 0x0804_8000;
    const HEADER: u16 = 52;
    const SEGMENT: u16 = 32;
    let code: [&[u8]; 5] = [
        &[0xb8, I386_GETPPID, 0, 0, 0], // mov eax, getppid
        &[0xcd, 0x80],                  // int 0x80
        &[0xb8, 1, 0, 0, 0],            // mov eax, exit
        &[0x31, 0xdb],                  // xor ebx, ebx
        &[0xcd, 0x80],                  // int 0x80
    ];
    let code = code.concat();
    let entry = u32::from(HEADER + SEGMENT);
    let size = entry + code.len() as u32;

    let mut file = b"\x7fELF\x01\x01\x01\0\0\0\0\0\0\0\0\0".to_vec();
    file.extend([libc::ET_EXEC, libc::EM_386].map(u16::to_le_bytes).concat());
    file.extend([libc::EV_CURRENT, BASE + entry, HEADER.into(), 0, 0].map(u32::to_le_bytes).concat());
    file.extend([HEADER, SEGMENT, 1, 0, 0, 0].map(u16::to_le_bytes).concat());
    file.extend(
        [libc::PT_LOAD, 0, BASE, BASE, size, size, libc::PF_R | libc::PF_X, 4096].map(u32::to_le_bytes).concat(),
    );
    file.extend(code);
    file
}
