#include "isolation.h"
#include <mqueue.h>
#include <sys/msg.h>
#include <sys/sem.h>
#include <sys/shm.h>

static long room[64];

static void messages(void) {
  int queue = CALL(msgget, IPC_PRIVATE, IPC_CREAT | IPC_EXCL | 0600);
  CALL(msgget, 0x1234abcd, 0);
  CALL(msgget, JUNK | 0xfffffffe, 0x70000 | IPC_NOWAIT);
  struct { long type; char text[64]; } message = {7, "a message that is longer than the limit on strings"};
  CALL(msgsnd, queue, &message, 5, 0);
  CALL(msgsnd, queue, &message, 50, IPC_NOWAIT);
  CALL(msgsnd, queue, BAD, 5, -1);
  expect("msgrcv(0, {mtype=7, mtext=\"a mes\"}, 64, 0, MSG_NOERROR) = 5");
  CALL(msgrcv, queue, &message, 64, 0, MSG_NOERROR);
  CALL(msgrcv, queue, &message, 64, -9, IPC_NOWAIT);
  CALL(msgrcv, queue, &message, 64, 1, IPC_NOWAIT | MSG_EXCEPT);
  int commands[] = {IPC_STAT, IPC_SET, MSG_STAT, MSG_STAT_ANY, IPC_INFO, MSG_INFO, 99, IPC_RMID, IPC_STAT};
  for (int index = 0; index < 9; index++) CALL(msgctl, queue, commands[index], room);
  CALL(msgctl, -1, IPC_SET | 0x100, NULL);
}

static void semaphores(void) {
  int set = CALL(semget, 42, 2, IPC_CREAT | 0640);
  struct sembuf operations[] = {{0, 1, SEM_UNDO}, {1, -1, IPC_NOWAIT | 1}};
  CALL(semop, set, operations, 1);
  CALL(semop, set, operations, 2);
  CALL(semop, set, BAD, 1);
  CALL(semtimedop, set, operations, 0, (&(struct timespec){1, 2}));
  CALL(semctl, set, 1, SETVAL, 3);
  CALL(semctl, set, 1, GETVAL);
  int commands[] = {IPC_STAT, IPC_SET, SEM_STAT, IPC_INFO, SEM_INFO, GETALL, SETALL, GETNCNT, 99, IPC_RMID};
  for (int index = 0; index < 10; index++) CALL(semctl, set, 0, commands[index], room);
}

static void shared_memory(void) {
  int segment = CALL(shmget, IPC_PRIVATE, 4096, IPC_CREAT | SHM_NORESERVE | 0600);
  CALL(shmget, 1, -1, SHM_HUGETLB | 21 << 26);
  long attached = CALL(shmat, segment, NULL, SHM_RDONLY);
  CALL(shmdt, attached);
  CALL(shmat, -1, BAD, SHM_RND | SHM_REMAP | SHM_EXEC | 1);
  int commands[] = {IPC_STAT, IPC_SET, SHM_STAT, IPC_INFO, SHM_INFO, SHM_UNLOCK, 99, IPC_RMID};
  for (int index = 0; index < 8; index++) CALL(shmctl, segment, commands[index], room);
}

static void posix_queues(void) {
  struct mq_attr attributes = {0, 2, 64};
  int queue = CALL(mq_open, "queue", O_RDWR | O_CREAT | O_NONBLOCK, 0600, &attributes);
  CALL(mq_open, "missing", O_RDONLY, 0600, &attributes);
  CALL(mq_open, BAD, O_CREAT, 0, BAD);
  CALL(mq_timedsend, queue, "hello", 5, 3, NULL);
  CALL(mq_getsetattr, queue, &(struct mq_attr){O_NONBLOCK}, &attributes);
  CALL(mq_timedreceive, queue, room, 64, room + 20, (&(struct timespec){1700000000, 5}));
  CALL(mq_timedreceive, queue, room, 64, room + 20, NULL);
  CALL(mq_notify, queue, (&(struct sigevent){{7}, .sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGUSR1}));
  CALL(mq_notify, queue, NULL);
  CALL(mq_unlink, "queue");
}

int main(void) {
  begin_isolated();
  messages();
  semaphores();
  shared_memory();
  posix_queues();
}
