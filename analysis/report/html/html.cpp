// PLACEHOLDER
#include "analysis/report/html/html.hpp"
#include "sim/support/error.hpp"
namespace quorumsim::report {
std::string render_html(const Json&) { return {}; }
}
