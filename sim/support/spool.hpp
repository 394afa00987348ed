#pragma once

#include <cstdint>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "sim/support/process.hpp"

namespace quorumsim {

/// Numbered records that may be too many for memory. The first few megabytes are kept there, and the rest in a file in
/// TMPDIR that has no name, and so is gone however the process ends. Any thread may call it. It throws RunError if that
/// file cannot be written.
class Spool {
 public:
  explicit Spool(std::size_t count) : places_(count) {}

  std::size_t size() const { return places_.size(); }
  void put(std::size_t index, std::string_view record);
  /// Returns an empty record if none was put.
  std::string get(std::size_t index) const;

 private:
  /// Where a record is. Offsets run through `memory_`, and then through the file.
  struct Place {
    std::uint64_t offset = 0;
    std::uint64_t length = 0;
  };

  mutable std::mutex mutex_;
  std::vector<Place> places_;
  std::string memory_;
  Descriptor file_;
  std::uint64_t end_ = 0;
};

}  // namespace quorumsim
