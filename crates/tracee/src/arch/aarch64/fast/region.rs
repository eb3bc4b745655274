/// Just below where position-independent programs go, in a range that the sanitizers too leave to the program.
pub const START: u64 = 0xaaaa_0000_0000;
