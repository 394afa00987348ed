#pragma once

#include "app/import/reading.hpp"
#include "app/import/recording_file.hpp"

namespace quorumsim::input {

/// A row for each traced write to one table. Its read message delays come from the reads that were traced nearest in
/// time.
RecordingFile read_trace_recording(Reading& reading, const RecordingRequest& request, TimeUnit unit);

}  // namespace quorumsim::input
