use crate::{
    arch::{self, Abi, Role},
    sys::{Tid, siginfo::Siginfo, wait::Ending},
};

/// The ptrace-stops, as ptrace(2) names them.
#[derive(Clone, Copy, Debug)]
pub enum Stop {
    SyscallEntry(SyscallEntry),
    /// With the data of the filter that asked for it. It follows the call's syscall-entry-stop, if there is one.
    Seccomp(SyscallEntry, u32),
    /// A SIGSYS of ours has caught this call. The thread is back before it, and is not to get the signal.
    Trapped(SyscallEntry),
    SyscallExit {
        result: i64,
        /// The thread was interrupted during the call, so a restart may be our doing.
        was_interrupted: bool,
    },
    SignalDelivery {
        info: Siginfo,
        /// It was reported once already, at a stop from which it could not be delivered.
        is_repeat: bool,
    },
    Group(i32),
    /// The thread was interrupted, is new, or has come out of a group-stop.
    Interrupt,
    /// In the parent, after the child's `Event::Born`.
    Spawn {
        kind: SpawnKind,
        child_pid: Tid,
        child_tid: Tid,
    },
    VforkDone(Tid),
    Exec {
        former_tid: Tid,
    },
    Exiting(Ending),
}

impl Stop {
    /// The signal to resume with, if the program is to get what it would untraced. Zero is none.
    pub fn signal(&self) -> i32 {
        if let Self::SignalDelivery { info, .. } = self { info.signal() } else { 0 }
    }

    pub(crate) fn siginfo_of(&self, signal: i32) -> Option<Siginfo> {
        match *self {
            Self::SignalDelivery { info, .. } if info.signal() == signal => Some(info),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SpawnKind {
    Fork,
    Vfork,
    Clone,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct SyscallEntry {
    pub abi: Abi,
    pub number: i32,
    pub args: [u64; 6],
    /// Just after the syscall instruction.
    pub instruction_pointer: u64,
    pub stack_pointer: u64,
}

impl SyscallEntry {
    pub fn role(&self) -> Option<Role> {
        arch::role(self.abi, self.number)
    }

    /// Whether it reads or sets the action of SIGSYS, the signal with which calls are trapped.
    pub fn is_about_sigsys(&self) -> bool {
        self.role() == Some(Role::SetSignalAction) && self.args[0] as i32 == libc::SIGSYS
    }
}
