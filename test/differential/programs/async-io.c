#include "calls.h"
#include <linux/aio_abi.h>
#include <linux/io_uring.h>
#include <sys/uio.h>

static char room[4096];
static struct iovec parts[] = {{"one", 3}, {"two", 3}};

static void aio(void) {
  aio_context_t context = 0;
  CALL(io_setup, 8, &context);
  CALL(io_setup, -1, BAD);
  int file = OLD(open, "file", O_RDWR | O_CREAT, 0600);
  struct iocb requests[] = {
      {.aio_data = 7, .aio_lio_opcode = IOCB_CMD_PWRITE, .aio_fildes = file, .aio_buf = (long)"hello", .aio_nbytes = 5},
      {.aio_lio_opcode = IOCB_CMD_PREAD, .aio_fildes = file, .aio_buf = (long)room, .aio_nbytes = 9, .aio_offset = 1},
      {.aio_lio_opcode = IOCB_CMD_PWRITEV, .aio_fildes = file, .aio_buf = (long)parts, .aio_nbytes = 2},
      {.aio_lio_opcode = IOCB_CMD_PREADV, .aio_buf = (long)parts, .aio_nbytes = 2, .aio_rw_flags = 8, .aio_reqprio = 3},
      {.aio_lio_opcode = IOCB_CMD_FSYNC, .aio_key = 4},
      {.aio_lio_opcode = IOCB_CMD_POLL, .aio_buf = POLLIN},
      {.aio_lio_opcode = 99},
  };
  struct iocb *list[] = {requests, requests + 1, requests + 2, requests + 3, requests + 4,
                         requests + 5, requests + 6, NULL, BAD};
  CALL(io_submit, context, 2, list);
  CALL(io_getevents, context, 2, 2, room, (&(struct timespec){5, 0}));
  CALL(io_submit, 0, 9, list);
  requests[0].aio_flags = IOCB_FLAG_RESFD;
  CALL(io_submit, 0, 1, list);
  CALL(io_submit, 0, -1, list);
  CALL(io_submit, 0, 1, BAD);
  long mask = 2, signals[] = {(long)&mask, 8};
  CALL(io_pgetevents, context, 0, 1, room, &(struct timespec){0}, signals);
  CALL(io_cancel, context, requests, room);
  CALL(io_destroy, context);
}

static void uring(void) {
  struct io_uring_params parameters = {.flags = IORING_SETUP_CQSIZE, .cq_entries = 16};
  int ring = CALL(io_uring_setup, 4, &parameters);
  CALL(io_uring_setup, 0, (&(struct io_uring_params){.flags = IORING_SETUP_ATTACH_WQ, .wq_fd = 1}));
  CALL(io_uring_setup, -1, NULL);
  CALL(io_uring_enter, ring, 0, 0, IORING_ENTER_GETEVENTS, &(long){2}, 8);
  CALL(io_uring_enter, ring, 0, 0, 0, NULL, 0);
  CALL(io_uring_register, ring, IORING_REGISTER_IOWQ_MAX_WORKERS, ((int[]){0, 0}), 2);
  CALL(io_uring_register, ring, IORING_REGISTER_PROBE, memset(room, 0, 64), 2);
  CALL(io_uring_register, -1, IORING_REGISTER_BUFFERS, parts, 2);
  CALL(io_uring_register, -1, IORING_REGISTER_FILES, ((int[]){0, -1}), 2);
  CALL(io_uring_register, -1, IORING_REGISTER_EVENTFD, &(int){1}, 1);
  CALL(io_uring_register, -1, IORING_REGISTER_FILES_UPDATE, (&(struct io_uring_files_update){1, 0, (long)&ring}), 1);
  for (int opcode = 0; opcode < 24; opcode++) CALL(io_uring_register, 99, opcode, NULL, 0);
  CALL(io_uring_register, 99, 999, BAD, 1);
}

int main(void) {
  begin();
  aio();
  uring();
}
