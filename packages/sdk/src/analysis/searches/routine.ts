// What the C library, the loader and language runtimes try in every program, and do without.

const ROUTINE_PATHS = new RegExp(
  [
    "^/etc/(ld\\.so\\.|ld-musl-|localtime$|timezone$|selinux/|gai\\.conf$|host\\.conf$|(net)?svc\\.conf$|nsswitch\\.conf$|suid-debug$)",
    "^(/var)?/run/(nscd|systemd)/",
    "^/dev/(tty|log|null|u?random)$",
    "^/(selinux|sys/fs/(selinux|cgroup))(/|$)",
    "/(glibc-hwcaps|gconv|userdb|zoneinfo|__pycache__|locale|locale-langpack|\\.?terminfo)(/|$)",
    "/LC_[A-Z]+(/|$)",
    // A traceback seeks the source of code that came from no file.
    "/<[^/]*>$",
  ].join("|"),
);

export const isRoutine = (path: string): boolean => ROUTINE_PATHS.test(path);
