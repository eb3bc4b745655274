//! Room in a tracee for `arch::LANDING`, before anything of ours is mapped there: the unused end of its vDSO.

use crate::{
    arch::{LANDING, Registers},
    stopped::Stopped,
    sys::Result,
};

fn find_room(stopped: &Stopped, start: &[u8], size: usize) -> Option<u64> {
    let vdso = stopped.thread().proc().maps().ok()?.into_iter().find(|mapping| mapping.is_vdso())?;
    let address = vdso.end - size as u64;
    let mut found = vec![0; size];
    let is_whole = stopped.read(address, &mut found) == size;
    (is_whole && (found.iter().all(|&byte| byte == 0) || found.starts_with(start))).then_some(address)
}

/// Returns its address. Without one, calls can still be injected, but the program would not survive our death then.
pub fn prepare(stopped: &Stopped, onward: Registers, mask: u64) -> Option<u64> {
    let landing = LANDING?;
    let room = find_room(stopped, landing.start, landing.size);
    room.filter(|&address| stopped.overwrite(address, &(landing.code)(onward, mask)).is_ok())
}

pub fn erase(stopped: &Stopped, address: u64) -> Result<()> {
    stopped.overwrite(address, &vec![0; LANDING.map_or(0, |landing| landing.size)])
}
