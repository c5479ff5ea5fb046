// Every object that is built from this has its own definition of one variable, and they are meant to be merged.
inline int &shared_count() {
  static int count;
  return count;
}

template <typename Kind> struct Registry {
  static int count;
};
template <typename Kind> int Registry<Kind>::count;

static const char *word(int count) { return count == 1 ? "first" : count == 2 ? "second" : "later"; }

extern "C" const char *count_inline() { return word(++shared_count()); }

extern "C" const char *count_template() { return word(++Registry<long>::count); }
