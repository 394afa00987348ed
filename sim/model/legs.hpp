#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace quorumsim {

/// The four messages between a client and a replica.
enum class LegName : std::uint8_t { write, ack, read, response };
inline constexpr std::array all_legs{LegName::write, LegName::ack, LegName::read, LegName::response};

constexpr std::string_view name_of(LegName leg) {
  return std::array{"write", "ack", "read", "response"}[static_cast<std::size_t>(leg)];
}

template <class Value>
struct PerLeg {
  Value write{};
  Value ack{};
  Value read{};
  Value response{};

  Value& operator[](LegName leg) { return this->*members[static_cast<std::size_t>(leg)]; }
  const Value& operator[](LegName leg) const { return this->*members[static_cast<std::size_t>(leg)]; }
  bool operator==(const PerLeg&) const = default;

  static constexpr std::array members{&PerLeg::write, &PerLeg::ack, &PerLeg::read, &PerLeg::response};
};

}  // namespace quorumsim
