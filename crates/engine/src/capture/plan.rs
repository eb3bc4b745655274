//! The capture plan, by call. A row is decoded when it is first needed, since decoding all would delay every start.

use crate::wire::{ByAbi, EncodedPlan, RowNumber, SyscallPlan};
use prost::{DecodeError, Message};
use ptx_tracee::arch::Abi;
use std::cell::OnceCell;

#[derive(Clone)]
struct Row {
    encoded: Vec<u8>,
    decoded: OnceCell<Option<Box<SyscallPlan>>>,
}

pub struct Plan(ByAbi<Vec<Option<Row>>>);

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
        let mut tables = ByAbi::default();
        for (table, rows) in tables.iter_mut().zip(EncodedPlan::decode(bytes)?.by_abi()) {
            *table = by_number(rows)?;
        }
        Ok(Self(tables))
    }

    pub fn numbers(&self, abi: Abi) -> std::ops::Range<i32> {
        0..self.0[abi.index()].len() as i32
    }

    pub fn row(&self, abi: Abi, number: i32) -> Option<&SyscallPlan> {
        let row = self.0[abi.index()].get(number as usize)?.as_ref()?;
        row.decoded.get_or_init(|| SyscallPlan::decode(&*row.encoded).ok().map(Box::new)).as_deref()
    }
}
