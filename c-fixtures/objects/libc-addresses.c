/* Tells which of the C library's functions this object is bound to. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

const char *address_of_getpid(void) { return (const char *)getpid; }

const char *address_of_strlen(void) { return (const char *)strlen; }

const char *address_of_rand(void) { return (const char *)rand; }
