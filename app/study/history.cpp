#include "app/study/history.hpp"

#include <sys/stat.h>

#include <fstream>

#include "app/study/checkpoint/files.hpp"
#include "sim/cluster/cluster.hpp"

namespace quorumsim::study {

History::History(std::filesystem::path file) : file_(std::move(file)) {
  // The parts go on the file's own disk, since a temporary folder may be in memory. A pipe or a device has no disk.
  std::error_code ignored;
  const bool is_plain = !exists(file_, ignored) || is_regular_file(symlink_status(file_, ignored));
  parts_ = (is_plain ? file_.parent_path() : std::filesystem::temp_directory_path()) / ('.' + unique_name() + ".tmp");
  if (mkdir(parts_.c_str(), S_IRWXU) != 0) fail_to_write(file_);
}

History::~History() {
  std::error_code ignored;
  remove_all(parts_, ignored);
}

void History::join(std::uint64_t replications) const {
  write_file(file_, [&](std::ostream& out) {
    out << cluster::history_columns << '\n';
    std::vector<char> buffer(1 << 18);
    for (std::uint64_t i = 0; i < replications && out; ++i) {
      const std::filesystem::path path = parts_ / std::to_string(i);
      std::ifstream part(path, std::ios::binary);
      while (part) {
        part.read(buffer.data(), static_cast<std::streamsize>(buffer.size()));
        out.write(buffer.data(), part.gcount());
      }
      if (!part.eof()) fail_to_write(file_);
      remove(path);
    }
  });
}

}  // namespace quorumsim::study
