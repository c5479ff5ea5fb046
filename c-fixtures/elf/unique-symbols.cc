// The compiler gives a template's static member the binding STB_GNU_UNIQUE. Its symbol is _ZN6HolderIiE4textE.
template <typename Kind> struct Holder {
  static char text[64];
};
template <typename Kind> char Holder<Kind>::text[64] = "unique";

extern "C" const char *read_unique() { return Holder<int>::text; }
