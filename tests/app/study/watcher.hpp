#pragma once

#include "app/study/commands.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::study {

/// Keeps what a command reports, and cancels it once `cancels` says so.
struct Watcher final : Observer {
  void on_begin() override { ++open_stages; }
  void on_progress(const Status& now) override { status = now; }
  void on_end() override { --open_stages; }
  void on_note(const std::string& note) override { notes += note + '\n'; }
  std::optional<std::string> stop_reason() override {
    return cancels && cancels(status) ? std::optional<std::string>("cancelled by the test") : std::nullopt;
  }

  std::function<bool(const Status&)> cancels;
  int open_stages = 0;
  Status status;
  std::string notes;
};

inline std::string paper_text(const std::string& more) {
  return R"({"quorum": {"n": 3, "w": 1, "r": 1}, "delays": {
      "write": {"type": "exponential", "rate": 1}, "read": {"type": "exponential", "rate": 1}}, )" +
         more + "}";
}

inline input::Study paper_case(const std::string& more) { return test::study_of(paper_text(more)); }

inline Result result_of(const input::Study& study, const RunRequest& request) {
  Observer silent;
  return run(study, request, silent).value();
}

}  // namespace quorumsim::study
