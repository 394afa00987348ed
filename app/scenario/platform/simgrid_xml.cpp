#include "app/scenario/platform/simgrid_xml.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// One line of XML can ask for a billion hosts, and SimGrid would try to make them.
constexpr std::uint64_t max_hosts = 200'000;

std::string escaped(std::string_view value) {
  static const std::map<char, std::string> escapes{{'&', "&amp;"}, {'<', "&lt;"}, {'"', "&quot;"}, {'\n', " "}};
  std::string text;
  for (const char letter : value) text += escapes.contains(letter) ? escapes.at(letter) : std::string(1, letter);
  return text;
}

class XmlPreparer {
 public:
  explicit XmlPreparer(const XmlFile& xml) : xml_(xml), result_{xml} {}

  SimgridXml prepare() {
    if (tag_of(xml_.root()) != "platform") {
      xml_.fail(xml_.root(), "the root element must be SimGrid's <platform> or GraphML's <graphml>, but is " +
                                 quote(xml_.root().name()));
    }
    // SimGrid's parser has the DTD built in: it wants this line, and fetches nothing.
    result_.text = R"(<?xml version="1.0"?><!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">)";
    copy(xml_.root());
    if (result_.hosts.empty()) xml_.fail(xml_.root(), "the platform has no hosts");
    for (SimgridXml::Use& use : result_.uses) use.dangles = !has_element(use);
    return std::move(result_);
  }

 private:
  bool has_element(const SimgridXml::Use& use) const {
    if (Varying{use.what}.is_of_host()) return names_.contains(use.element);
    return makes_links_ || result_.links.contains(use.element) ||
           result_.links.contains(use.element.substr(0, use.element.rfind('_')));
  }

  void copy(pugi::xml_node element) {
    const std::string tag = element.name();
    if (element.type() != pugi::node_element)
      xml_.fail(element, "broken XML: stray text " + quote(trim(element.value())));
    if (tag == "trace_connect") return note_connection(element);
    if (tag == "trace") result_.traces.emplace(element.attribute("id").value(), element);
    // Actors and processes deploy a program, and say nothing of the platform.
    if (tag == "trace" || tag == "actor" || tag == "process") return;
    if (tag == "prop" && tag_of(element.parent()) == "config" && !keep_setting(element)) return;
    check(element);
    if (tag == "host" || tag == "peer") add_host(element, element.attribute("id").value());
    makes_links_ |= tag == "cluster" || tag == "cabinet" || tag == "peer";
    if (tag == "link" || tag == "backbone") result_.links.insert(element.attribute("id").value());
    if (tag == "cluster" || tag == "cabinet") add_cluster(element);

    // SimGrid 4.0 crashes on a fat tree, torus or dragonfly that is not inside a zone.
    const bool needs_zone = tag == "cluster" && element.parent() == xml_.root();
    if (needs_zone) result_.text += R"(<zone id="the whole platform" routing="Full">)";
    write_start_tag(element);
    for (const pugi::xml_node child : element.children()) copy(child);
    if (element.first_child()) result_.text += "</" + tag + ">";
    if (needs_zone) result_.text += "</zone>";
  }

  void write_start_tag(pugi::xml_node element) {
    for (const std::size_t line = xml_.line(element); line_ < line; ++line_) result_.text += '\n';
    result_.text += fmt::format("<{}", element.name());
    for (const pugi::xml_attribute attribute : element.attributes()) {
      const std::string_view name = attribute.name();
      if (name.ends_with("_file")) {
        note_profile_file(element, attribute);
      } else if (name == "file") {
        xml_.fail(element, "only a <trace> can name a file");
      } else {
        result_.text += fmt::format(" {}=\"{}\"", name, escaped(attribute.value()));
      }
    }
    // SimGrid's manual gives this default, but its parser fails without the attribute.
    if (tag_of(element) == "link" && !element.attribute("latency")) result_.text += R"( latency="0s")";
    result_.text += element.first_child() ? ">" : "/>";
  }

  /// Refuses the mistakes for which SimGrid gives no line, a puzzling cause, or no message at all.
  void check(pugi::xml_node element) {
    static const std::vector<std::string> tags{
        "platform", "config",   "prop",      "zone",    "AS",          "cluster",         "cabinet",
        "peer",     "host",     "disk",      "router",  "link",        "backbone",        "host_link",
        "route",    "link_ctn", "zoneRoute", "ASroute", "bypassRoute", "bypassZoneRoute", "bypassASroute"};
    static const std::vector<std::string> routings{"Full",    "Floyd",   "Dijkstra", "DijkstraCache",
                                                   "Cluster", "Vivaldi", "Wifi",     "None"};
    const std::string tag = element.name();
    if (std::ranges::find(tags, tag) == tags.end()) {
      xml_.fail(element, "SimGrid has no element " + quote(tag) + suggest(tag, tags));
    }
    if (const pugi::xml_attribute routing = element.attribute("routing")) {
      const auto is_it = [&](const std::string& known) { return lower(known) == lower(routing.value()); };
      if (std::ranges::none_of(routings, is_it)) {
        xml_.fail(element, "unknown routing " + quote(routing.value()) + suggest(routing.value(), routings));
      }
    }
    for (const char* name : {"latency", "lat", "bb_lat", "loopback_lat"}) {
      const std::string_view value = element.attribute(name).value();
      if (result_.bare_latency_line == 0 && parse_number(value).value_or(0) > 0)
        result_.bare_latency_line = xml_.line(element);
    }
  }

  /// Only the loopback's settings change a route.
  bool keep_setting(pugi::xml_node prop) {
    const std::string id = prop.attribute("id").value();
    if (id == "network/loopback-lat" || id == "network/loopback-bw") return true;
    result_.ignored_settings.push_back(quote(id));
    return false;
  }

  void note_profile_file(pugi::xml_node element, pugi::xml_attribute attribute) {
    using enum Varying::What;
    const std::string name = attribute.name();
    if (attribute.value()[0] == '\0') return;
    const bool of_link = tag_of(element) == "link";
    // One that is misspelt counts as a state, and so is refused if it is in use.
    Varying::What what = of_link ? link_state : host_state;
    if (of_link && name == "latency_file") what = link_latency;
    if (of_link && name == "bandwidth_file") what = link_bandwidth;
    if (!of_link && (name == "speed_file" || name == "availability_file")) what = host_speed;
    result_.uses.push_back({what, element.attribute("id").value(), xml_.line(element), name, attribute.value()});
  }

  void note_connection(pugi::xml_node connection) {
    using enum Varying::What;
    const std::string kind = connection.attribute("kind").as_string("HOST_AVAIL");
    static const std::map<std::string, Varying::What> kinds{{"HOST_AVAIL", host_state}, {"SPEED", host_speed},
                                                            {"POWER", host_speed},      {"LINK_AVAIL", link_state},
                                                            {"LATENCY", link_latency},  {"BANDWIDTH", link_bandwidth}};
    result_.uses.push_back({kinds.contains(kind) ? kinds.at(kind) : link_state, connection.attribute("element").value(),
                            xml_.line(connection), kind + " trace", "", connection.attribute("trace").value()});
  }

  void add_host(pugi::xml_node element, std::string name) {
    if (result_.hosts.size() == max_hosts) xml_.fail(element, "the platform passes the limit of 200,000 hosts");
    if (!names_.insert(name).second) xml_.fail(element, "a second host has the name " + quote(name));
    result_.hosts.push_back(std::move(name));
  }

  /// A radical such as "0-3,8" numbers the hosts between a prefix and a suffix.
  void add_cluster(pugi::xml_node cluster) {
    const std::string_view radical = cluster.attribute("radical").value();
    for (std::size_t start = 0; start <= radical.size();) {
      const std::string_view range = radical.substr(start, radical.find(',', start) - start);
      const std::optional<std::uint64_t> first = parse_count(range.substr(0, range.find('-')));
      const std::optional<std::uint64_t> last = parse_count(range.substr(range.find('-') + 1));
      if (!first || !last || *first > *last) {
        xml_.fail(cluster, R"(the radical must be numbers and ranges, such as "0-3,8", but is )" + quote(radical));
      }
      for (std::uint64_t number = *first; number <= *last; ++number) {
        add_host(cluster, fmt::format("{}{}{}", cluster.attribute("prefix").value(), number,
                                      cluster.attribute("suffix").value()));
      }
      start += range.size() + 1;
    }
  }

  const XmlFile& xml_;
  SimgridXml result_;
  std::set<std::string> names_;
  /// Whether SimGrid will add links with names of its own.
  bool makes_links_ = false;
  std::size_t line_ = 1;
};

}  // namespace

SimgridXml prepare_simgrid_xml(const XmlFile& xml) { return XmlPreparer(xml).prepare(); }

}  // namespace quorumsim::input
