// PLACEHOLDER
#include "sim/input/peers.hpp"
#include "sim/support/error.hpp"
namespace quorumsim::input {
PeerGraph read_peers(const Field&, std::size_t, Context&) { throw RunError("not built yet"); }
}
