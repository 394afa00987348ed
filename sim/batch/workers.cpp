// PLACEHOLDER
#include "sim/model/scenario.hpp"
#include "sim/support/error.hpp"
namespace quorumsim {
}
