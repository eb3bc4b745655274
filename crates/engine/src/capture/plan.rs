//! The capture plan, by call. A row is decoded when it is first needed, since decoding all would delay every start.

use crate::wire::{Abi, EncodedPlan, RowNumber, SyscallPlan};
use prost::{DecodeError, Message};
use std::cell::OnceCell;

#[derive(Clone)]
struct Row {
    encoded: Vec<u8>,
    decoded: OnceCell<Option<Box<SyscallPlan>>>,
}

pub struct Plan([Vec<Option<Row>>; 2]);

fn by_number(rows: Vec<Vec<u8>>) -> Result<Vec<Option<Row>>, DecodeError> {
    let mut table = Vec::new();
    for encoded in rows {
        let number = RowNumber::decode(&*encoded)?.number as usize;
        table.resize(table.len().max(number + 1), None);
        table[number] = Some(Row { encoded, decoded: OnceCell::new() });
    }
    Ok(table)
}

impl Plan {
    pub fn new(bytes: &[u8]) -> Result<Self, DecodeError> {
        let plan = EncodedPlan::decode(bytes)?;
        Ok(Self([by_number(plan.x86_64)?, by_number(plan.i386)?]))
    }

    pub fn row(&self, abi: Abi, number: i32) -> Option<&SyscallPlan> {
        let row = self.0[abi as usize].get(number as usize)?.as_ref()?;
        row.decoded.get_or_init(|| SyscallPlan::decode(&*row.encoded).ok().map(Box::new)).as_deref()
    }
}
