// A library with a syscall site of its own.
long seek(long offset) {
  long result;
  asm volatile("mov $8, %%eax; syscall" : "=a"(result) : "D"(-1L), "S"(offset), "d"(0L) : "rcx", "r11", "memory");
  return result;
}
