// Functions with the names that C++ and Rust compilers give.
__attribute__((noipa)) int with_int(int) asm("_ZN6shapes4areaEi");
__attribute__((noipa)) int with_double(double) asm("_ZN6shapes4areaEd");
__attribute__((noipa)) int in_rust(void) asm("_ZN4demo3run17h0123456789abcdefE");

int with_int(int n) { return 0; }
int with_double(double x) { return 0; }
int in_rust(void) { return 0; }

int main(void) { return with_int(1) + with_double(2) + in_rust(); }
