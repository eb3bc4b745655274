// OLD(name, ...) makes a call that newer architectures lack. There it makes the call that took its place, if one did.
#ifdef SYS_open
#define OLD CALL
#define OPEN_TEXT "open("
#else
#define OPEN_TEXT "openat(AT_FDCWD, "
#define OLD(name, ...) IN_PLACE_OF_##name(__VA_ARGS__)

#define IN_PLACE_OF_access(...) CALL(faccessat, AT_FDCWD, __VA_ARGS__)
#define IN_PLACE_OF_open(...) CALL(openat, AT_FDCWD, __VA_ARGS__)
#define IN_PLACE_OF_creat(path, mode) CALL(openat, AT_FDCWD, path, O_WRONLY | O_CREAT | O_TRUNC, mode)
#define IN_PLACE_OF_stat(...) CALL(newfstatat, AT_FDCWD, __VA_ARGS__)
#define IN_PLACE_OF_lstat(...) CALL(newfstatat, AT_FDCWD, __VA_ARGS__, AT_SYMLINK_NOFOLLOW)
#define IN_PLACE_OF_mknod(...) CALL(mknodat, AT_FDCWD, __VA_ARGS__)
#define IN_PLACE_OF_mkdir(...) CALL(mkdirat, AT_FDCWD, __VA_ARGS__)
#define IN_PLACE_OF_link(from, to) CALL(linkat, AT_FDCWD, from, AT_FDCWD, to)
#define IN_PLACE_OF_symlink(target, path) CALL(symlinkat, target, AT_FDCWD, path)
#define IN_PLACE_OF_readlink(...) CALL(readlinkat, AT_FDCWD, __VA_ARGS__)
#define IN_PLACE_OF_rename(from, to) CALL(renameat, AT_FDCWD, from, AT_FDCWD, to)
#define IN_PLACE_OF_unlink(path) CALL(unlinkat, AT_FDCWD, path)
#define IN_PLACE_OF_rmdir(path) CALL(unlinkat, AT_FDCWD, path, AT_REMOVEDIR)
#define IN_PLACE_OF_chmod(...) CALL(fchmodat, AT_FDCWD, __VA_ARGS__)
#define IN_PLACE_OF_chown(...) CALL(fchownat, AT_FDCWD, __VA_ARGS__)
#define IN_PLACE_OF_lchown(...) CALL(fchownat, AT_FDCWD, __VA_ARGS__, AT_SYMLINK_NOFOLLOW)
#define IN_PLACE_OF_pipe(ends) CALL(pipe2, ends)
#define IN_PLACE_OF_dup2(...) CALL(dup3, __VA_ARGS__)
#define IN_PLACE_OF_eventfd(count) CALL(eventfd2, count)
#define IN_PLACE_OF_inotify_init() CALL(inotify_init1)
#define IN_PLACE_OF_signalfd(...) CALL(signalfd4, __VA_ARGS__)
#define IN_PLACE_OF_epoll_create(size) CALL(epoll_create1)
#define IN_PLACE_OF_epoll_wait(...) CALL(epoll_pwait, __VA_ARGS__, NULL, 8)
#define IN_PLACE_OF_select(...) CALL(pselect6, __VA_ARGS__)
#define IN_PLACE_OF_poll(set, count, ms) \
  CALL(ppoll, set, count, (ms < 0 ? NULL : &(struct timespec){ms / 1000, ms % 1000 * 1000000}), NULL, 8)
#define IN_PLACE_OF_pause() CALL(ppoll, NULL, 0, NULL, NULL, 8)
#define IN_PLACE_OF_fork() CALL(clone, SIGCHLD)

#define IN_PLACE_OF_alarm(...)
#define IN_PLACE_OF_time(...)
#define IN_PLACE_OF_utime(...)
#define IN_PLACE_OF_utimes(...)
#define IN_PLACE_OF_futimesat(...)
#define IN_PLACE_OF_getdents(...)
#define IN_PLACE_OF_ustat(...)
#endif
