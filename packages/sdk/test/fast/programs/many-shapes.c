// Hot calls with arguments of every shape that the capture plan has. Its calls are the same on every run.
#include "program.h"
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <sys/un.h>

int main(void) {
  static char text[5000], entries[4096];
  int pair[2], pending, set = epoll_create1(0);
  REQUIRE(socketpair(AF_UNIX, SOCK_STREAM, 0, pair) == 0);
  REQUIRE(epoll_ctl(set, EPOLL_CTL_ADD, pair[0], &(struct epoll_event){EPOLLIN, {.u64 = 5}}) == 0);
  for (int round = 0; round < 100; round++) {
    memset(text, 'a' + round % 26, sizeof text - 1);
    text[round * 45] = 0;
    access(text, F_OK);
    access(NULL, F_OK);

    struct iovec pieces[] = {{text, round % 40}, {"\xff\0tail", 6}, {text, 3}};
    write(pair[1], text, round);
    writev(pair[1], pieces, 3);
    sendmsg(pair[1], &(struct msghdr){.msg_iov = pieces, .msg_iovlen = 2}, 0);
    poll((struct pollfd[]){{pair[0], POLLIN}, {-1}, {pair[1], POLLIN | POLLOUT}}, 3, 0);
    epoll_wait(set, (struct epoll_event[2]){}, 2, 0);
    ioctl(pair[0], FIONREAD, &pending);
    readv(pair[0], (struct iovec[]){{text, 2}, {text + 100, 3}}, 2);
    recv(pair[0], text, 1, MSG_PEEK);
    read(pair[0], text, sizeof text);
    getsockname(pair[0], (struct sockaddr *)text, &(socklen_t){round % 20});

    fd_set writable = {};
    FD_SET(pair[1], &writable);
    select(pair[1] + 1, NULL, &writable, NULL, NULL);
    fcntl(pair[0], F_SETFD, round % 2);
    fcntl(pair[0], F_GETLK, &(struct flock){.l_type = F_RDLCK, .l_start = round});
    nanosleep(&(struct timespec){0, round}, NULL);

    int folder = open(".", O_RDONLY | O_DIRECTORY);
    syscall(SYS_getdents64, folder, entries, sizeof entries);
    syscall(SYS_getdents64, folder, entries, sizeof entries);
    stat("file", &(struct stat){});
    readlink("link", text, 1 + round);
    getcwd(text, sizeof text);
    close(folder);
  }
}
