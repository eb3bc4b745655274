//! Where fast mode's stub and rings go: in a range that the kernel seldom gives out, and that the sanitizers too leave
//! to the program.

/// Just below where libraries go.
#[cfg(target_arch = "x86_64")]
pub const START: u64 = 0x7e90_0000_0000;
/// Just below where position-independent programs go.
#[cfg(target_arch = "aarch64")]
pub const START: u64 = 0xaaaa_0000_0000;
