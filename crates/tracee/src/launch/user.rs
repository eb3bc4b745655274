//! Running the command as another user.

use super::{command::c_string, memory::addresses_of};
use crate::{
    failure::{Failure, printable},
    sys::{self, check},
};
use std::{mem, ops::Range, ptr};

const MOST_GROUPS: usize = 65536;

pub struct Credentials {
    uid: libc::uid_t,
    gid: libc::gid_t,
    groups: Vec<libc::gid_t>,
}

impl Credentials {
    pub fn of(user: &str) -> Result<Self, Failure> {
        if let Some((Ok(uid), Ok(gid))) = user.split_once(':').map(|(uid, gid)| (uid.parse(), gid.parse())) {
            return Ok(Self { uid, gid, groups: Vec::new() });
        }
        let name = c_string(user.as_bytes())?;
        let (mut text, mut found) = (vec![0; 65536], ptr::null_mut());
        // SAFETY: a zeroed passwd is valid, and every pointer is to a live buffer of the stated size.
        let entry = unsafe {
            let mut entry: libc::passwd = mem::zeroed();
            libc::getpwnam_r(name.as_ptr(), &mut entry, text.as_mut_ptr(), text.len(), &mut found);
            entry
        };
        if found.is_null() {
            return Err(Failure::new("UNKNOWN_USER", format!("there is no user named {}", printable(user.as_bytes()))));
        }
        let (mut groups, mut count) = (vec![0; MOST_GROUPS], MOST_GROUPS as i32);
        // SAFETY: `groups` has room for `count` entries.
        unsafe { libc::getgrouplist(name.as_ptr(), entry.pw_gid, groups.as_mut_ptr(), &mut count) };
        groups.truncate(count as usize);
        Ok(Self { uid: entry.pw_uid, gid: entry.pw_gid, groups })
    }

    pub fn allocation(&self) -> Range<usize> {
        addresses_of(&self.groups)
    }

    /// Raw calls, because glibc's wrappers take locks to reach threads that the child does not have.
    pub fn assume(&self) -> sys::Result<()> {
        // SAFETY: the one pointer is to `groups`, with its length.
        unsafe {
            check(libc::syscall(libc::SYS_setgroups, self.groups.len(), self.groups.as_ptr()))?;
            check(libc::syscall(libc::SYS_setresgid, self.gid, self.gid, self.gid))?;
            check(libc::syscall(libc::SYS_setresuid, self.uid, self.uid, self.uid)).map(drop)
        }
    }
}
