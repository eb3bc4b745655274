//! Resource limits.

#[cfg(target_env = "gnu")]
pub type Resource = libc::__rlimit_resource_t;
#[cfg(not(target_env = "gnu"))]
pub type Resource = libc::c_int;

/// Those that would get in Node's way. Node runs with more room, and the command gets the soft limits back.
pub const CHANGED_FOR_NODE: [(Resource, &str); 9] = [
    (libc::RLIMIT_AS, "RLIMIT_AS"),
    (libc::RLIMIT_CPU, "RLIMIT_CPU"),
    (libc::RLIMIT_DATA, "RLIMIT_DATA"),
    (libc::RLIMIT_FSIZE, "RLIMIT_FSIZE"),
    (libc::RLIMIT_NOFILE, "RLIMIT_NOFILE"),
    (libc::RLIMIT_NPROC, "RLIMIT_NPROC"),
    (libc::RLIMIT_RTTIME, "RLIMIT_RTTIME"),
    (libc::RLIMIT_SIGPENDING, "RLIMIT_SIGPENDING"),
    (libc::RLIMIT_STACK, "RLIMIT_STACK"),
];

pub fn get(resource: Resource) -> libc::rlimit {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: `limit` is valid for writing.
    unsafe { libc::getrlimit(resource, &mut limit) };
    limit
}

/// No higher than the hard limit, which stays as it is.
pub fn set_soft(resource: Resource, soft: u64) {
    let rlim_max = get(resource).rlim_max;
    // SAFETY: the limit is valid for reading.
    unsafe { libc::setrlimit(resource, &libc::rlimit { rlim_cur: soft.min(rlim_max), rlim_max }) };
}
