//! Keeps a program from finding the vDSO, so that it asks the kernel for the time with real calls.

use ptx_tracee::{Errno, Result, Stopped};

/// At the stop after an exec. The stack then holds argc, argv, envp and the auxiliary vector, in that order.
pub fn hide_vdso(stopped: &Stopped) -> Result<()> {
    let registers = stopped.registers()?;
    let size = registers.abi().word_size();
    // A thread that is being killed has no memory either.
    let unreadable = || stopped.registers().err().unwrap_or(Errno(libc::EFAULT));
    let address_of = |index: u64| registers.stack_pointer() + index * size as u64;
    let word_at = |index| stopped.read_integer(address_of(index), size).ok_or_else(unreadable);

    let mut index = word_at(0)? + 2;
    while word_at(index)? != 0 {
        index += 1;
    }
    index += 1;
    loop {
        match word_at(index)? {
            libc::AT_NULL => return Ok(()),
            libc::AT_SYSINFO_EHDR => return stopped.write(address_of(index), &libc::AT_IGNORE.to_le_bytes()[..size]),
            _ => index += 2,
        }
    }
}
