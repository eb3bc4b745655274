//! Programs that use seccomp themselves, while they are under our filter.

use super::{Tracer, thread::Thread};
use crate::{
    arch::{
        SyscallRegisters,
        calls::{self, Role},
    },
    sys::{Result, ptrace::Stopped, signals},
};

impl Tracer {
    pub(super) fn watch_for_own_filter(
        &mut self,
        thread: &mut Thread,
        stopped: &Stopped,
        role: Role,
        args: [u64; 6],
    ) -> Result<()> {
        let (is_strict, flags) = match (role, args[0] as u32, args[1] as u32) {
            (Role::Prctl, option, mode) if option == libc::PR_SET_SECCOMP as u32 => {
                (mode == libc::SECCOMP_MODE_STRICT, 0)
            }
            (Role::Seccomp, libc::SECCOMP_SET_MODE_STRICT, 0) if args[2] == 0 => (true, 0),
            // Libraries pass NULL to find out what the kernel supports.
            (Role::Seccomp, libc::SECCOMP_SET_MODE_FILTER, flags) if args[2] != 0 => (false, flags),
            _ => return Ok(()),
        };
        // The kernel refuses strict mode to a thread that has a filter, as it would not have untraced.
        if is_strict && !thread.stops_at_every_call {
            thread.is_strict = true;
            thread.call.edits.answer = Some(0);
            stopped.change_registers(|registers| registers.skip_call(0))?;
        }
        // The new filter's denials outrank our stops, and would hide the very calls that a user looks for.
        thread.stops_at_every_call = true;
        if u64::from(flags) & libc::SECCOMP_FILTER_FLAG_TSYNC != 0 {
            let siblings = self.threads.values_mut().filter(|other| other.pid == thread.pid);
            for sibling in siblings.filter(|sibling| !sibling.stops_at_every_call) {
                sibling.stops_at_every_call = true;
                self.fast.suspend(sibling.tid);
                if !sibling.call.is_open && !sibling.is_listening {
                    sibling.interrupt();
                }
            }
        }
        Ok(())
    }
}

pub fn enforce_strict_mode(thread: &Thread, stopped: &Stopped) -> Result<()> {
    if calls::allowed_in_strict_mode(thread.call.syscall.abi(), thread.call.syscall.number) {
        return Ok(());
    }
    stopped.change_registers(|registers| registers.skip_call((-libc::ENOSYS).into()))?;
    signals::kill(thread.pid, libc::SIGKILL)
}
