/* A call with more arguments than registers. A lazy binder runs in the middle of it and must keep them all. */
const char *receive(long a, long b, long c, long d, long e, long f, long g, long h, long i, double p, double q,
                    double r, double s, double t, double u, double v, double w, double x);

#ifdef RECEIVER
const char *receive(long a, long b, long c, long d, long e, long f, long g, long h, long i, double p, double q,
                    double r, double s, double t, double u, double v, double w, double x) {
  if (a != 1 || b != 2 || c != 3 || d != 4 || e != 5 || f != 6 || g != 7 || h != 8 || i != 9) return "integers lost";
  if (p != 1.5 || q != 2.5 || r != 3.5 || s != 4.5 || t != 5.5 || u != 6.5 || v != 7.5 || w != 8.5 || x != 9.5)
    return "floating-point values lost";
  return "intact";
}
#else
const char *send_arguments(void) {
  return receive(1, 2, 3, 4, 5, 6, 7, 8, 9, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5, 8.5, 9.5);
}
#endif
