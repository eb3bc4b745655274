// A library with a syscall site of its own.
long seek(long offset) {
#ifdef __aarch64__
  register long result asm("x0") = -1, second asm("x1") = offset, third asm("x2") = 0;
  asm volatile("mov x8, 62; svc 0" : "+r"(result) : "r"(second), "r"(third) : "x8", "memory");
#else
  long result;
  asm volatile("mov $8, %%eax; syscall" : "=a"(result) : "D"(-1L), "S"(offset), "d"(0L) : "rcx", "r11", "memory");
#endif
  return result;
}
