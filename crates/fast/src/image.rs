//! What is mapped into each tracee: the stub, and a program for each call that need not stop.

use ptx_tracee::arch::{fast, stub_layout::*};

pub fn build(programs: impl Iterator<Item = (i32, Vec<Operation>)>) -> Vec<u8> {
    let mut bytes = fast::code().to_vec();
    assert!(bytes.len() <= MEMFD_NAME);
    bytes.resize(MEMFD_NAME, 0);
    bytes.extend(b"ptx-rings");
    bytes.resize(PROGRAMS, 0);
    for (number, program) in programs {
        let (entry, offset) = (TABLE + 4 * number as usize, bytes.len() as u32);
        bytes[entry..entry + 4].copy_from_slice(&offset.to_le_bytes());
        bytes.extend(program.into_iter().flat_map(Operation::to_bytes));
    }
    bytes
}
