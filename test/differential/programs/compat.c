// Built with -m32: the calls whose numbers, registers or layouts differ on i386.
#include "calls.h"
#include <netinet/in.h>
#include <sys/resource.h>
#include <sys/sem.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <sys/un.h>

static char buffer[1024];
static void nothing(int signal) {}

static void files(void) {
  int file = CALL(open, "file", O_RDWR | O_CREAT | O_LARGEFILE, 0600);
  CALL(pwrite64, file, "abc", 3, 1, 0);
  CALL(stat, "file", buffer);
  CALL(oldstat, "/dev/null", buffer);
  CALL(ftruncate64, file, 1, 2);
  CALL(stat64, "file", buffer);
  CALL(fstatat64, AT_FDCWD, "/dev/null", buffer, 0);
  CALL(statfs, "/proc", buffer);
  CALL(statfs64, "/proc", 84, buffer);
  CALL(_llseek, file, 1, 2, buffer, SEEK_SET);
  CALL(lseek, 99, -1, SEEK_CUR);
  CALL(preadv, file, ((struct iovec[]){{buffer, 2}, {buffer + 2, 2}}), 2, 1, 0);
  CALL(preadv2, 99, NULL, 0, 1, 2, RWF_HIPRI);
  CALL(fallocate, 99, 0, 1, 2, 3, 4);
  CALL(fadvise64, 99, 1, 2, 3, 4);
  CALL(fadvise64_64, 99, 1, 2, 3, 4, 1);
  CALL(readahead, 99, 1, 2, 3);
  CALL(sync_file_range, 99, 1, 2, 3, 4, 1);
  CALL(fcntl64, file, 13, (&(struct flock64){F_WRLCK, SEEK_SET, 1LL << 33, 5}));
  CALL(fcntl, file, 5, (&(struct flock){F_RDLCK, SEEK_SET, 1, 5}));
  CALL(chown, "missing", 0xffff, 0x10001);
  CALL(chown32, "missing", 0xffff, -1);
  CALL(utimensat, file, NULL, ((long[]){1700000000, 1, 0, UTIME_OMIT}), 0);
  CALL(utimensat_time64, file, NULL, ((long long[]){1700000000, 1, 0, UTIME_OMIT}), 0);
  CALL(_newselect, file + 1, &(long){1 << file}, NULL, NULL, NULL);
  CALL(pselect6_time64, 0, NULL, NULL, NULL, ((long long[]){0, 1}), ((long[]){(long)&(long long){2}, 8}));
  CALL(mmap2, 0x10000000, 4096, PROT_READ, MAP_SHARED | MAP_FIXED, file, 2);
  CALL(mmap, ((long[]){0x10000000, 4096, PROT_READ, MAP_SHARED | MAP_FIXED, file, 4096}));
  CALL(getdents, open(".", O_DIRECTORY), buffer, sizeof buffer);
}

static void process(void) {
  CALL(execve, "missing", ((char *[]){"a", "b", NULL}), ((char *[]){"A=1", NULL}));
  CALL(ugetrlimit, RLIMIT_FSIZE, buffer);
  CALL(setrlimit, RLIMIT_CORE, ((long[]){0, 0}));
  CALL(getresuid, buffer, buffer + 2, buffer + 4);
  expect("olduname({sysname=\"Linux\", nodename=");
  CALL(olduname, buffer);
  CALL(clock_getres_time64, CLOCK_REALTIME_COARSE, buffer);
  CALL(nanosleep, ((long[]){0, 1}), NULL);
  CALL(sigprocmask, SIG_SETMASK, &(long){2}, buffer);
  CALL(rt_sigprocmask, SIG_BLOCK, &(long long){1LL << 40}, buffer, 8);
  CALL(sigaction, SIGUSR2, ((long[]){1, 6, SA_RESTART, 0}), buffer);
  CALL(sigaltstack, NULL, buffer);
  for (int flags = 0; flags <= SA_SIGINFO; flags += SA_SIGINFO) {
    handle(SIGUSR1, nothing, flags);
    CALL(kill, getpid(), SIGUSR1);
  }
  CALL(rt_sigqueueinfo, -1, SIGUSR1, ((int[32]){SIGUSR1, 0, SI_QUEUE, 11, 12, 13}));
}

static void multiplexers(void) {
  int ends[2], length = sizeof buffer, value = 1;
  struct sockaddr_un name = {AF_UNIX, "socket"};
  struct iovec vector = {buffer, 10};
  expect("socketcall(SYS_SOCKETPAIR, AF_UNIX, SOCK_DGRAM, 0, [5, 6]) = 0");
  CALL(socketcall, 8, ((long[]){AF_UNIX, SOCK_DGRAM, 0, (long)ends}));
  expect("socketcall(SYS_BIND, 5, {sa_family=AF_UNIX, sun_path=\"socket\"}, 110) = 0");
  CALL(socketcall, 2, ((long[]){5, (long)&name, sizeof name}));
  expect("socketcall(SYS_GETSOCKNAME, 5, {sa_family=AF_UNIX, sun_path=\"socket\"}, [1024 => 9]) = 0");
  CALL(socketcall, 6, ((long[]){5, (long)buffer, (long)&length}));
  expect("socketcall(SYS_GETSOCKOPT, 5, SOL_SOCKET, SO_KEEPALIVE, [0], [9 => 4]) = 0");
  CALL(socketcall, 15, ((long[]){5, SOL_SOCKET, SO_KEEPALIVE, (long)&value, (long)&length}));
  expect("socketcall(SYS_SEND, 5, \"hello\", 5, MSG_DONTWAIT) = 5");
  CALL(socketcall, 9, ((long[]){5, (long)"hello", 5, MSG_DONTWAIT}));
  expect("socketcall(SYS_RECVMSG, 6, {msg_name={sa_family=AF_UNIX, sun_path=\"socket\"}, msg_namelen=110 => 9, "
         "msg_iov=[{iov_base=\"hello\", iov_len=10}], msg_iovlen=1, msg_controllen=0, msg_flags=0}, 0) = 5");
  CALL(socketcall, 17, ((long[]){6, (long)&(struct msghdr){&name, sizeof name, &vector, 1}, 0}));
  expect("ipc(SEMOP, -1, [{sem_num=1, sem_op=-1, sem_flg=SEM_UNDO}], 1) = -1 EINVAL");
  CALL(ipc, 1, -1, 1, 0, (&(struct sembuf){1, -1, SEM_UNDO}));
  expect("ipc(SEMCTL, -1, 2, IPC_64|SETVAL, 0x7) = -1 EINVAL");
  CALL(ipc, 3, -1, 2, 0x100 | SETVAL, &(long){7});
}

int main(void) {
  begin();
  files();
  process();
  multiplexers();
}
