/* WORDS words of TLS: the first is 7 in a new block, and the others are 0. Their neighbours keep them from offset 0,
   in whichever order the compiler puts the three, so that their relocations need an addend. */
__thread int tls_before = 1;
#ifndef EXPORTED
static
#endif
    __thread int words[WORDS] __attribute__((aligned(ALIGNMENT))) = {7};
__thread int tls_after = 1;

int *tls_words(int *count) {
  *count = WORDS;
  return words;
}
