/* WORDS words of TLS: the first is 7 in a new block, and the others are 0. */
static __thread int words[WORDS] __attribute__((aligned(ALIGNMENT))) = {7};

int *tls_words(int *count) {
  *count = WORDS;
  return words;
}
