#pragma once

/// These functions handle a standard output or standard error that cannot be written.
namespace quorumsim::cli {

/// Keeps a closed pipe from ending the program, so that a command can still write its files.
void outlive_closed_pipes();

/// Remembers why standard output has failed, if it has. Call it straight after a write, while errno holds the cause.
void watch_standard_output();

/// Throws RunError if a write to standard output has failed. If the cause was a closed pipe that the program has
/// outlived, SIGPIPE now ends it quietly, as a pipeline expects.
void require_standard_output();

}  // namespace quorumsim::cli
