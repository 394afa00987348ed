#include "app/study/store/build.hpp"

#include "sim/cluster/cluster.hpp"
#include "sim/support/text.hpp"
#include "sim/support/version.hpp"
#include "sources_digest.hpp"

namespace quorumsim::study {

Build Build::current(Engine engine) {
  return {std::string(quorumsim::version()), std::string(quorumsim::commit()), QUORUMSIM_SOURCES_DIGEST,
          engine == Engine::simgrid ? cluster::simgrid_version() : ""};
}

std::string Build::describe() const {
  return printable("quorumsim " + version + " (commit " + commit + ", sources " + sources +
                   (simgrid.empty() ? "" : ", SimGrid " + simgrid) + ")");
}

}  // namespace quorumsim::study
