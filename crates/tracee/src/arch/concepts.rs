//! The terms in which every architecture answers.

/// The few calls that mean something to the engine itself. All others are only rows in the capture plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Fork,
    Vfork,
    Clone,
    Clone3,
    Exec,
    /// Ends one thread.
    Exit,
    /// The form that takes its arguments in registers.
    Mmap,
    Prctl,
    Seccomp,
    Restart,
    SetSignalAction,
    SetSignalMask,
    SignalReturn,
    /// Waits under a temporary signal mask, as sigsuspend does.
    MaskedWait,
}

impl Role {
    pub fn spawns(self) -> bool {
        matches!(self, Self::Fork | Self::Vfork | Self::Clone | Self::Clone3)
    }
}

/// Where a call keeps its time limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timeout {
    None,
    /// In this argument; negative is forever. When it runs out, the call returns zero.
    Milliseconds(usize),
    /// In a timespec with fields of `word` bytes behind `argument`; NULL is forever.
    Timespec {
        argument: usize,
        word: usize,
        result: i32,
    },
    /// In this option, SO_RCVTIMEO or SO_SNDTIMEO, of the socket in the first argument.
    Socket(i32),
    /// In the socket's SO_SNDTIMEO, for a connection that goes on being made after the call has failed.
    Connect,
    Unknown,
}

/// How to get a thread past an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passage {
    Step,
    /// It may block until a thread that is held does something, so the thread goes only as far as the kernel.
    EnterSyscall,
    /// A step does only one of its rounds. The next instruction is this many bytes on.
    Repeats(u64),
    /// It saves or loads the state that stepping uses, so it must run unstepped, to this many bytes on.
    RevealsStepping(u64),
}

/// Why the kernel raised a SIGTRAP.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trap {
    BreakpointInstruction,
    Watch,
    Step,
    /// A step that delivered a signal, and ended before the handler's first instruction.
    EnteredHandler,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Execute,
    Write,
    ReadOrWrite,
}

/// What one debug register looks out for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Watch {
    pub address: u64,
    pub size: u64,
    pub access: Access,
}

/// The DWARF numbers of the registers that walking a stack needs.
pub struct DwarfLayout {
    pub word: u8,
    pub frame_pointer: u16,
    pub stack_pointer: u16,
    pub instruction_pointer: u16,
}
