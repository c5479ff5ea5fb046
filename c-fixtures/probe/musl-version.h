/* musl has no call for its version, and behind a runner the loader that runs need not be the one that the program
   names. So the version is sought among the constants of the running loader. */
#include <link.h>
#include <string.h>

static const char *version_between(const char *start, const char *end) {
  const char *version = "", *at;
  int is_musl = 0;
  for (at = start + 1; at + 40 < end; at++) {
    const char *past = at;
    int dots = 0;
    /* In two parts, or this program would pass for the loader. */
    is_musl |= memcmp(at + 4, " libc (", 7) == 0 && memcmp(at, "musl", 4) == 0;
    if (*at != '1' || at[1] != '.' || at[-1] == '.' || (at[-1] >= '0' && at[-1] <= '9')) continue;
    for (; past < at + 10 && (*past == '.' || (*past >= '0' && *past <= '9')); past++) dots += *past == '.';
    if (dots != 2 || (*past && memcmp(past, "-git", 4) != 0)) continue;
    if (*version) return "";
    version = at;
  }
  return is_musl ? version : "";
}

static int seek_version(struct dl_phdr_info *object, size_t size, void *result) {
  const char **version = result;
  int index;
  (void)size;
  for (index = 0; index < object->dlpi_phnum && !**version; index++) {
    const ElfW(Phdr) *segment = &object->dlpi_phdr[index];
    const char *start = (const char *)(object->dlpi_addr + segment->p_vaddr);
    if (segment->p_type == PT_LOAD && (segment->p_flags & (PF_R | PF_W)) == PF_R)
      *version = version_between(start, start + segment->p_filesz);
  }
  return 0;
}

static const char *musl_version(void) {
  const char *version = "";
  dl_iterate_phdr(seek_version, &version);
  return version;
}
