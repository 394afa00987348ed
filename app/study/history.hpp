#pragma once

#include <cstdint>
#include <filesystem>

namespace quorumsim::study {

/// The history of a workload. Each replication writes a part, in whichever job runs it, and the parts are then joined.
class History {
 public:
  /// Makes a folder for the parts. Throws RunError if it cannot.
  explicit History(std::filesystem::path file);
  /// Removes that folder.
  ~History();
  History(const History&) = delete;
  History& operator=(const History&) = delete;

  const char* folder() const { return parts_.c_str(); }
  /// Writes the file, and removes each part as it goes.
  void join(std::uint64_t replications) const;

 private:
  std::filesystem::path file_;
  std::filesystem::path parts_;
};

}  // namespace quorumsim::study
