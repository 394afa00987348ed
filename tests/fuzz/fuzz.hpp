#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <string>
#include <string_view>

#include "sim/support/error.hpp"
#include "sim/support/process.hpp"

/// Each target defines this. A refusal is a right answer to any input; any other exception is a finding.
void read_input(std::string_view bytes);

/// The path of a file in memory that holds `bytes`, until the next call.
inline std::string as_file(std::string_view bytes) {
  static quorumsim::Descriptor file;
  file = quorumsim::Descriptor(memfd_create("input", 0));
  quorumsim::write_all(file.get(), bytes);
  return "/proc/self/fd/" + std::to_string(file.get());
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    read_input({reinterpret_cast<const char*>(data), size});
  } catch (const quorumsim::InputError&) {
    return 0;
  }
  return 0;
}
