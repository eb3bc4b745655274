//! Small programs by which `ptx doctor` finds out whether 32-bit calls work.

const I386_GETPPID: u8 = 64;

pub const COMPAT_CALL: Option<fn()> = Some(make_compat_call);
pub const COMPAT_PROGRAM: Option<fn() -> Vec<u8>> = Some(compat_program);

/// Calls getppid by the 32-bit convention, from this 64-bit program.
fn make_compat_call() {
    // SAFETY: getppid touches no memory. Older kernels clear r8 to r11.
    unsafe {
        std::arch::asm!(
            "int 0x80",
            inout("eax") u32::from(I386_GETPPID) => _, out("r8") _, out("r9") _, out("r10") _, out("r11") _,
        );
    }
}

/// A 32-bit ELF file that calls getppid and exits with 0.
fn compat_program() -> Vec<u8> {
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
