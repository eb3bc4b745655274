//! `ROUTE:1234`: the family and the port id of a bound socket.

use super::table::{field, row_of};
use crate::sys::Tid;

const FAMILY: usize = 1;
const PORT: usize = 2;
const INODE: usize = 9;

/// By number, from linux/netlink.h. 17 has no name.
const FAMILIES: &str = "ROUTE UNUSED USERSOCK FIREWALL SOCK_DIAG NFLOG XFRM SELINUX ISCSI AUDIT FIB_LOOKUP CONNECTOR \
    NETFILTER IP6_FW DNRTMSG KOBJECT_UEVENT GENERIC 17 SCSITRANSPORT ECRYPTFS RDMA CRYPTO SMC";

pub fn endpoint(tid: Tid, inode: u32) -> Option<String> {
    let row = row_of(tid, "netlink", INODE, inode)?;
    let number = field(&row, FAMILY)?;
    let family = FAMILIES.split(' ').nth(number.parse().ok()?).unwrap_or(number);
    Some(format!("{family}:{}", field(&row, PORT)?))
}
