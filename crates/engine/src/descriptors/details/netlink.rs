//! `ROUTE:1234`: the family and the port id of a bound socket.

use super::table::{field, row_of};
use ptx_tracee::procfs::ProcDir;

const FAMILY: usize = 1;
const PORT: usize = 2;
const INODE: usize = 9;

/// By number, from linux/netlink.h. 17 has no name.
const FAMILIES: &str = "ROUTE UNUSED USERSOCK FIREWALL SOCK_DIAG NFLOG XFRM SELINUX ISCSI AUDIT FIB_LOOKUP CONNECTOR \
    NETFILTER IP6_FW DNRTMSG KOBJECT_UEVENT GENERIC 17 SCSITRANSPORT ECRYPTFS RDMA CRYPTO SMC";

pub fn endpoint(proc: ProcDir, inode: u32) -> Option<String> {
    let row = row_of(proc, "netlink", INODE, inode)?;
    let number = field(&row, FAMILY)?;
    let family = FAMILIES.split(' ').nth(number.parse().ok()?).unwrap_or(number);
    Some(format!("{family}:{}", field(&row, PORT)?))
}

pub fn protocol(proc: ProcDir, inode: u32) -> Option<i32> {
    field(&row_of(proc, "netlink", INODE, inode)?, FAMILY)?.parse().ok()
}
