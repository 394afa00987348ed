#include "sim/support/version.hpp"

#include "commit.hpp"

namespace quorumsim {

std::string_view version() { return QUORUMSIM_VERSION; }

std::string_view commit() { return QUORUMSIM_COMMIT; }

}  // namespace quorumsim
