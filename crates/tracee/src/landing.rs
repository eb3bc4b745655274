//! Room in a tracee for `arch::landing`, before anything of ours is mapped there: the unused end of its vDSO.

use crate::{
    arch::{self, LANDING_SIZE, LANDING_START, Registers},
    stopped::Stopped,
    sys::Result,
};

fn find_room(stopped: &Stopped) -> Option<u64> {
    let vdso = stopped.thread().proc().maps().ok()?.into_iter().find(|mapping| mapping.is_vdso())?;
    let address = vdso.end - LANDING_SIZE as u64;
    let found = stopped.read_array::<LANDING_SIZE>(address)?;
    (found == [0; LANDING_SIZE] || found.starts_with(&LANDING_START)).then_some(address)
}

/// Returns its address. Without one, calls can still be injected, but the program would not survive our death then.
pub fn prepare(stopped: &Stopped, onward: Registers, mask: u64) -> Option<u64> {
    find_room(stopped).filter(|&address| stopped.overwrite(address, &arch::landing(onward, mask)).is_ok())
}

pub fn erase(stopped: &Stopped, address: u64) -> Result<()> {
    stopped.overwrite(address, &[0; LANDING_SIZE])
}
