#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace quorumsim {

/// The four messages between a client and a replica.
enum class DelayName : std::uint8_t { write, ack, read, response };
inline constexpr std::array delay_names{DelayName::write, DelayName::ack, DelayName::read, DelayName::response};

constexpr std::string_view name_of(DelayName delay_name) {
  return std::array{"write", "ack", "read", "response"}[static_cast<std::size_t>(delay_name)];
}

template <class Value>
struct PerDelay {
  Value write{};
  Value ack{};
  Value read{};
  Value response{};

  Value& operator[](DelayName delay_name) { return this->*members[static_cast<std::size_t>(delay_name)]; }
  const Value& operator[](DelayName delay_name) const { return this->*members[static_cast<std::size_t>(delay_name)]; }
  bool operator==(const PerDelay&) const = default;

  static constexpr std::array members{&PerDelay::write, &PerDelay::ack, &PerDelay::read, &PerDelay::response};
};

}  // namespace quorumsim
