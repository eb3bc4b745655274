// Shows whether this kernel runs programs that are built in a certain way.
int main(void) {}
