use crate::{arch::Registers, sys::Tid, wire};

#[derive(Default)]
pub struct Stacks {}

impl Stacks {
    pub fn backtrace(&mut self, _pid: Tid, _tid: Tid, _registers: &Registers) -> Vec<wire::Frame> {
        Vec::new()
    }

    pub fn forget(&mut self, _pid: Tid) {}
}
