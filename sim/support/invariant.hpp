#pragma once

#include "sim/support/error.hpp"

namespace quorumsim {

/// Debug and sanitizer builds check invariants. Release builds compile the checks, but do not run them.
#ifdef NDEBUG
inline constexpr bool checks_invariants = false;
#else
inline constexpr bool checks_invariants = true;
#endif

/// Reports a fault in quorumsim or in a policy, and never one in the user's input.
class BrokenInvariant : public RunError {
 public:
  using RunError::RunError;
};

}  // namespace quorumsim

/// Throws BrokenInvariant unless the condition holds. `claim` is a string literal that states it in words.
#define QUORUMSIM_INVARIANT(condition, claim) \
  (!::quorumsim::checks_invariants || (condition) ? void() : throw ::quorumsim::BrokenInvariant("expected that " claim))
