// Built into the program and into plugins. Every class is inline, so each object has its own type information.
struct Base {
  virtual ~Base() {}
};
struct Derived : Base {};

typedef const char *(*Function)();

static bool was_cleaned_up;
static Function callback;

namespace {
struct Guard {
  ~Guard() { was_cleaned_up = true; }
};
} // namespace

static const char *throw_here() { throw Derived(); }

static const char *try_calling(Function function) {
  try {
    return function();
  } catch (const Base &) {
    return "caught";
  } catch (...) {
    return "caught, but not by its type";
  }
}

#ifdef AT_START
static const char *const at_start = try_calling(throw_here);

extern "C" const char *caught_at_start() { return at_start; }
#endif

extern "C" {
const char *throws() { return throw_here(); }

const char *catches(Function function) { return try_calling(function); }

const char *catches_its_own() { return try_calling(throw_here); }

const char *keeps_callback(Function function) { return (callback = function) ? "kept" : "null"; }

const char *calls_back() {
  Guard guard;
  return callback();
}

const char *cleaned_up() { return was_cleaned_up ? "cleaned up" : "not cleaned up"; }

const char *makes() { return reinterpret_cast<const char *>(static_cast<Base *>(new Derived)); }

const char *casts(Function make) {
  return dynamic_cast<const Derived *>(reinterpret_cast<const Base *>(make())) ? "cast" : "not cast";
}
}
