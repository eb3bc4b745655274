/// Just below where libraries go, in a range that the sanitizers too leave to the program.
pub const START: u64 = 0x7e90_0000_0000;
