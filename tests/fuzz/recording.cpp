#include "app/import/recording_file.hpp"
#include "tests/fuzz/fuzz.hpp"

using namespace quorumsim;

void read_input(std::string_view bytes) { input::read_recording_file(as_file(bytes), {}, milliseconds); }
