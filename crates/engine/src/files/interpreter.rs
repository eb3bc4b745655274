//! What the kernel loads to run a program: a script's `#!` interpreter, or an ELF file's loader.

use crate::capture::integer;
use std::{
    fs::{self, File},
    io,
    os::unix::fs::{FileExt, OpenOptionsExt},
    path::Path,
};

/// The kernel's BINPRM_BUF_SIZE.
const FIRST_LINE: usize = 256;
const MOST_HEADER_BYTES: usize = 64 << 10;

pub struct Interpreter {
    pub path: Vec<u8>,
    /// The kernel does not look for a loader's interpreter.
    pub is_loader: bool,
}

pub fn of(program: &Path) -> io::Result<Option<Interpreter>> {
    // To open a FIFO or a device would have effects.
    if !fs::metadata(program).is_ok_and(|metadata| metadata.is_file()) {
        return Ok(None);
    }
    let file = File::options().read(true).custom_flags(libc::O_NONBLOCK).open(program)?;
    let head = read(&file, 0, FIRST_LINE);
    let (path, is_loader) = match head.strip_prefix(b"#!") {
        Some(line) => (first_word(line), false),
        None => (loader(&file, &head), true),
    };
    Ok(path.filter(|path| !path.is_empty()).map(|path| Interpreter { path, is_loader }))
}

fn read(file: &File, offset: u64, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length.min(MOST_HEADER_BYTES)];
    let length = file.read_at(&mut bytes, offset).unwrap_or(0);
    bytes.truncate(length);
    bytes
}

fn first_word(line: &[u8]) -> Option<Vec<u8>> {
    let line = line.split(|byte| b"\n\0".contains(byte)).next()?;
    line.split(|byte| b" \t".contains(byte)).find(|word| !word.is_empty()).map(<[u8]>::to_vec)
}

fn loader(file: &File, head: &[u8]) -> Option<Vec<u8>> {
    // The two classes of ELF differ in the size of a word, and the offsets below follow from that.
    let word = if *head.strip_prefix(b"\x7fELF")?.first()? == libc::ELFCLASS64 { 8 } else { 4 };
    let table = integer(head, 24 + word, word)?;
    let (size, count) = (integer(head, 30 + 3 * word, 2)? as usize, integer(head, 32 + 3 * word, 2)? as usize);
    let headers = read(file, table, size * count);
    let header = headers.chunks(size.max(1)).find(|header| integer(header, 0, 4) == Some(libc::PT_INTERP.into()))?;
    let path = read(file, integer(header, word, word)?, integer(header, 4 * word, word)? as usize);
    path.split(|&byte| byte == 0).next().map(<[u8]>::to_vec)
}
