//! The socket tables of /proc/TID/net. Unlike sock_diag, they show the tracee's network namespace, not ours.

use ptx_tracee::procfs::ProcDir;
use std::{
    fs::File,
    io::{BufRead, BufReader},
};

/// The row that has `inode` in `column`. Reading stops there, since the kernel makes the rows as they are read.
pub fn row_of(proc: ProcDir, table: &str, column: usize, inode: u32) -> Option<Vec<u8>> {
    let inode = inode.to_string();
    let rows = BufReader::new(File::open(proc.join(format_args!("net/{table}"))).ok()?).split(b'\n');
    rows.map_while(Result::ok).find(|row| field(row, column) == Some(&inode))
}

pub fn field(row: &[u8], column: usize) -> Option<&str> {
    str::from_utf8(row.split(|&byte| byte == b' ').filter(|field| !field.is_empty()).nth(column)?).ok()
}
