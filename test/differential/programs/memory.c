#include "calls.h"
#include <linux/membarrier.h>
#include <sys/uio.h>

int main(void) {
  unsigned char residency[40];
  char copy[8];
  begin();
  char *pages = (char *)CALL(mmap, NULL, 40 * 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  strcpy(pages, "mapped");
  CALL(mincore, pages, 4097, residency);
  CALL(mincore, pages, 40 * 4096, residency);
  CALL(mincore, BAD, 1, residency);
  struct iovec local = {copy, 8}, remote = {pages, 6};
  CALL(process_vm_readv, getpid(), &local, 1, &remote, 1, 0);
  CALL(process_vm_writev, getpid(), &remote, 1, &remote, 1, 0);
  CALL(mremap, pages, 40 * 4096, 4096, MREMAP_MAYMOVE, BAD);
  CALL(mprotect, pages, 4096, PROT_NONE);
  CALL(munmap, pages, 4096);
  CALL(brk, NULL);
  CALL(membarrier, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED, 0);

  refuse_calls();
  for (int bit = 0; bit < 32; bit++) {
    if (bit == 3) expect("mmap(NULL, 1, PROT_SEM, MAP_DROPPABLE,");
#ifdef __aarch64__
    if (bit == 4) expect("mmap(NULL, 1, PROT_BTI, MAP_FILE|MAP_FIXED,");
    if (bit == 5) expect("mmap(NULL, 1, PROT_MTE, MAP_FILE|MAP_ANONYMOUS,");
#else
    if (bit == 7) expect("mmap(NULL, 1, 0x80 /* PROT_??? */, MAP_FILE|MAP_ABOVE4G,");
#endif
    CALL(mmap, NULL, 1, 1u << bit, 1u << bit, -1, 0);
  }
  CALL(mmap, BAD, -1L, 7, MAP_SHARED_VALIDATE | 0x1ff970, 3, 1L << 40);
  CALL(mmap, NULL, 1, 1, MAP_PRIVATE | MAP_HUGETLB | 21 << 26, JUNK | 3, 0);
  CALL(mremap, BAD, 1, 2, MREMAP_MAYMOVE | MREMAP_FIXED, 0x2000);
  CALL(mremap, BAD, 1, 2, 0, 0x2000);
  for (int advice = 0; advice <= 27; advice++) CALL(madvise, BAD, 1, advice);
  CALL(msync, BAD, 1, MS_SYNC | MS_INVALIDATE);
  CALL(remap_file_pages, BAD, 4096, 0, 3, MAP_SHARED);
  CALL(mlock, BAD, 1);
  CALL(mlock2, BAD, 1, MLOCK_ONFAULT);
  CALL(munlock, NULL, 0);
  CALL(mlockall, MCL_CURRENT | MCL_FUTURE | 0x100);
  CALL(pkey_alloc, 0, PKEY_DISABLE_WRITE);
  CALL(pkey_mprotect, BAD, 1, PROT_READ, -1);
  CALL(pkey_free, 1);
  CALL(memfd_create, "a name that is longer than the string limit", MFD_CLOEXEC | MFD_HUGETLB | 21 << 26);
  CALL(memfd_secret, O_CLOEXEC);
  CALL(userfaultfd, O_CLOEXEC | O_NONBLOCK | 1);
  CALL(membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED_RSEQ, MEMBARRIER_CMD_FLAG_CPU, 3);
  CALL(membarrier, 3, 0, 3);
  CALL(process_madvise, 99, &remote, 1, MADV_COLD, 0);
  CALL(process_mrelease, 99, 0);
  expect("mseal(0x1234, 4096, 0)");
  CALL_NUMBER(462, BAD, 4096, 0);
  expect("map_shadow_stack(NULL, 4096, SHADOW_STACK_SET_TOKEN)");
  CALL_NUMBER(453, NULL, 4096, 1);
}
