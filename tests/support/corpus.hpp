#pragma once

#include <filesystem>
#include <stdexcept>
#include <string>

#include "sim/support/json.hpp"
#include "tests/support/places.hpp"

namespace quorumsim::test {

/// Other people's files of one kind, and the right reading of each. Tests that use one are tagged [.corpus_KIND], which
/// hides them from a plain run: ctest runs each on its own, and shows it as skipped if there is no corpus.
struct Corpus {
  std::filesystem::path folder;
  /// Never empty.
  Json::Array entries;

  explicit Corpus(const std::string& kind) {
    const auto root = corpus_dir();
    // Catch2 2 cannot skip a test, so tests/CMakeLists.txt looks for these words.
    if (!root) throw std::runtime_error("QUORUMSIM_CORPUS is not set");
    folder = *root / kind;
    const std::string list = folder / "expected.json";
    entries = Json::parse(read_file(list), list).items();
    if (entries.empty()) throw std::runtime_error(list + " lists no files");
  }
};

}  // namespace quorumsim::test
