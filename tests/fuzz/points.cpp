#include "app/scenario/study.hpp"
#include "tests/fuzz/fuzz.hpp"

using namespace quorumsim;

void read_input(std::string_view bytes) {
  // A cell could name any file on this machine.
  if (bytes.find("file") != std::string_view::npos) return;
  const std::string scenario = R"({"quorum": {"n": 3, "w": 1, "r": 1}, "delays": {"write": 1}, "points": {"file": ")";
  input::read_study({"design", scenario + as_file(bytes) + "\"}}"});
}
