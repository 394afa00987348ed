#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace quorumsim {

/// The four messages between a client and a replica, which are the W, A, R and S of PBS's WARS model, and the time that
/// a replica takes to apply a write after it has acknowledged it.
enum class DelayName : std::uint8_t { write, ack, read, response, apply };
inline constexpr std::array delay_names{DelayName::write, DelayName::ack, DelayName::read, DelayName::response,
                                        DelayName::apply};

constexpr std::string_view name_of(DelayName delay_name) {
  return std::array{"write", "ack", "read", "response", "apply"}[static_cast<std::size_t>(delay_name)];
}

template <class Value>
struct PerDelay {
  Value write{};
  Value ack{};
  Value read{};
  Value response{};
  Value apply{};

  Value& operator[](DelayName delay_name) { return this->*members[static_cast<std::size_t>(delay_name)]; }
  const Value& operator[](DelayName delay_name) const { return this->*members[static_cast<std::size_t>(delay_name)]; }
  bool operator==(const PerDelay&) const = default;

  static constexpr std::array members{&PerDelay::write, &PerDelay::ack, &PerDelay::read, &PerDelay::response,
                                      &PerDelay::apply};
};

}  // namespace quorumsim
