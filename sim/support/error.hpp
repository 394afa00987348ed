#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

namespace quorumsim {

/// Bad input or usage: exit status 2. The message gives the file, the place and the cause.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A valid scenario that one engine cannot model. The message is a clause that names the key and the cause, such as
/// "the sampler cannot model anti_entropy". The caller adds the place in the file and the engine that can.
class Unsupported : public InputError {
 public:
  Unsupported(std::string key, const std::string& message) : InputError(message), key_(std::move(key)) {}

  /// Returns the dotted path of the key at fault.
  const std::string& key() const { return key_; }

 private:
  std::string key_;
};

/// A failure while running, such as a dead worker or a full disk: exit status 3.
class RunError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The scenario takes more events or messages than a simulation may have. Running it again would fail in the same way.
class LimitError : public RunError {
 public:
  using RunError::RunError;
};

/// A policy has thrown, crashed or made an impossible choice. The message names it.
class PolicyError : public LimitError {
 public:
  using LimitError::LimitError;
};

/// This is the message for a std::bad_alloc.
inline constexpr std::string_view out_of_memory = "out of memory";

}  // namespace quorumsim
