#pragma once

#include "app/import/reading.hpp"
#include "app/import/recording_file.hpp"

namespace quorumsim::input {

/// Makes a row of each traced write to one table. The row's read and response delays come from the reads that were
/// traced nearest in time.
RecordingFile read_trace_recording(Reading& reading, const RecordingRequest& request, TimeUnit unit);

}  // namespace quorumsim::input
