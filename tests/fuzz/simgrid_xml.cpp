#include "app/scenario/platform/simgrid_xml.hpp"

#include <stdexcept>

#include "app/scenario/platform/profile_file.hpp"
#include "app/scenario/platform/xml.hpp"
#include "sim/support/text.hpp"
#include "tests/fuzz/fuzz.hpp"

using namespace quorumsim;

/// SimGrid's own parser runs only in a child process, so what is fuzzed is all that comes before it, and
/// the profiles.
void read_input(std::string_view bytes) {
  if (!trim(bytes).starts_with('<')) {
    input::parse_profile({bytes, "input"}, static_cast<Varying::What>(bytes.size() % 5), milliseconds);
    return;
  }
  const input::XmlFile xml(bytes, "input");
  const input::SimgridXml prepared = input::prepare_simgrid_xml(xml);
  // SimGrid must be given nothing that would make it open a file.
  pugi::xml_document copy;
  if (!copy.load_string(prepared.text.c_str())) return;
  const auto names_file = [](pugi::xml_node node) {
    return std::string_view(node.name()) == "include" || node.attribute("file") ||
           node.find_attribute([](pugi::xml_attribute one) { return std::string_view(one.name()).ends_with("_file"); });
  };
  if (copy.find_node(names_file)) throw std::logic_error("a file is named in " + prepared.text);
}
