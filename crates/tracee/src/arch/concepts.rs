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

/// Where in the kernel a thread is stopped. After an excursion, this is not where its `Stop` says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Place {
    Entry,
    EmulatedEntry,
    Seccomp,
    /// A PTRACE_EVENT stop in the middle of a call.
    Event,
    Exit,
    /// The one stop from which resuming can deliver a signal.
    SignalDelivery,
    /// Any other stop on the way back to the program's code.
    #[default]
    Trap,
}

impl Place {
    pub fn is_inside_call(self) -> bool {
        matches!(self, Self::Entry | Self::EmulatedEntry | Self::Seccomp | Self::Event)
    }
}

/// How far a resumed thread can get without a stop.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Course {
    /// It stops again before any of its code runs.
    Nowhere,
    /// To the next entry or exit of a call.
    ToCall,
    #[default]
    Anywhere,
}

/// Copies a thread's code at an address into a buffer, and says how many bytes it got.
pub type ReadCode<'a> = &'a dyn Fn(u64, &mut [u8]) -> usize;

/// Code through which calls are injected when the program must survive the tracer's death at any moment.
pub struct Landing<Registers> {
    /// How every landing begins, by which one that a dead tracer has left is known.
    pub start: &'static [u8],
    pub size: usize,
    /// From the registers and the signal mask with which the thread is to go on.
    pub code: fn(Registers, u64) -> Vec<u8>,
}

/// How to get a thread past an instruction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Passage {
    Step,
    /// It may block until a thread that is held does something, so the thread goes only as far as the kernel.
    EnterSyscall,
    /// A step does only one of its rounds. The next instruction is at this address.
    Repeats(u64),
    /// The program would notice a step, or would get nowhere by steps. So it must run on to one of these addresses.
    Unstepped(Vec<u64>),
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
    /// Where a call leaves its return address, if not on the stack.
    pub link_register: Option<u16>,
    /// Where the kernel's signal trampoline has no unwind tables.
    pub signal_frame: Option<SignalFrame>,
}

pub struct SignalFrame {
    /// The code to which a handler returns.
    pub trampoline: &'static [u8],
    /// From the stack pointer there to the interrupted code's registers, which are in the order of their numbers.
    pub registers_offset: u64,
}
