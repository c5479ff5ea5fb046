extern const char *f(void) __attribute__((weak));
extern char data[] __attribute__((weak));

const char *weak_function(void) { return f ? f() : "unresolved"; }

const char *weak_data(void) {
  char *volatile address = data;
  return address ? address : "unresolved";
}
