//! Only a tracer that uses syscall user dispatch needs a landing.

use super::registers::Registers;
use crate::arch::concepts::Landing;

pub const LANDING: Option<Landing<Registers>> = None;
