#pragma once

#include <memory>
#include <string>

#include "sim/support/json.hpp"

namespace quorumsim {

/// A JSON value that is only kept to be shown, in a tenth of the memory and without its places. Copies share it.
class PackedJson {
 public:
  PackedJson() = default;
  explicit PackedJson(const Json& value);

  Json unpack() const;

  /// These two are for a file that this same program reads back.
  std::string_view bytes() const { return bytes_ ? *bytes_ : std::string_view(); }
  static PackedJson of_bytes(std::string_view bytes);

 private:
  std::shared_ptr<const std::string> bytes_;
};

}  // namespace quorumsim
