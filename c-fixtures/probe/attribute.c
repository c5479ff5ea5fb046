/* Builds only if the compiler knows the attribute, as opposed to ignoring it. */
#if !defined(__GNUC__) || defined(__TINYC__)
#error "the attribute may be ignored"
#endif

__attribute__((ATTRIBUTE)) int marked = 1;
