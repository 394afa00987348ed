#include "sim/protocol/message.hpp"

#include <array>

namespace quorumsim::protocol {

std::string_view name_of(Kind kind) {
  static constexpr std::array names{"write",   "ack",       "read",        "response", "repair",    "repair_ack",
                                    "hint",    "hint_ack",  "push",        "pull",     "push_pull", "pull_reply",
                                    "timeout", "speculate", "ack_timeout", "replay"};
  static_assert(names.size() == static_cast<std::size_t>(Kind::replay) + 1);
  return names[static_cast<std::size_t>(kind)];
}

}  // namespace quorumsim::protocol
