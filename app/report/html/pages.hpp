#pragma once

#include "app/report/html/page.hpp"
#include "sim/support/json.hpp"

/// The page for each kind of result. The document has passed checked_kind().
namespace quorumsim::report::html {

Page run_page(const Json& document);
Page tune_page(const Json& document);
Page fit_page(const Json& document);

/// The result's warnings, if it has any.
void add_notices(Page& page, const Json& document);

/// The command that made the result, and the versions that it ran with.
void add_provenance(Page& page, const Json& document);

}  // namespace quorumsim::report::html
