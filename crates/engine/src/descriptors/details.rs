use crate::sys::Tid;

pub fn detail(_tid: Tid, _fd: i32, _path: &[u8]) -> Option<Vec<u8>> {
    None
}
