// A 64-bit program that writes through the 32-bit entry, with junk in the halves of the registers that it ignores.
// Number 4 is write there, and stat in the 64-bit table.
int main(void) {
  long result = 4, junk = 0x7700000000;
  asm volatile(".globl at_int80; at_int80: int $0x80"
               : "+a"(result)
               : "b"(junk | 1), "c"(junk | (long)"old way"), "d"(junk | 7)
               : "r8", "r9", "r10", "r11", "memory");
  return result == 7 ? 0 : -result;
}
