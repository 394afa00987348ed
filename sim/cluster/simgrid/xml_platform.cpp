#include "sim/cluster/simgrid/xml_platform.hpp"

#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <boost/algorithm/string/replace.hpp>
#include <cerrno>
#include <charconv>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <map>

#include "sim/cluster/simgrid/s4u.hpp"
#include "sim/support/bytes.hpp"
#include "sim/support/gauge.hpp"
#include "sim/support/process.hpp"

namespace quorumsim::cluster {
namespace {

using Pairs = std::vector<std::pair<std::size_t, std::size_t>>;

/// These limits are on processor time. SimGrid's Dijkstra zones can search for ever when there is no route.
constexpr int seconds_to_load = 60;
constexpr int seconds_to_route = 1;
constexpr rlim_t max_bytes = rlim_t{4} << 30;
constexpr std::size_t max_message_length = 600;

/// SimGrid loads only from a path.
class TemporaryFile {
 public:
  explicit TemporaryFile(std::string_view content) {
    const char* folder = std::getenv("TMPDIR");
    path_ = fmt::format("{}/quorumsim-XXXXXX.xml", folder != nullptr && folder[0] == '/' ? folder : "/tmp");
    const Descriptor file(mkstemps(path_.data(), /*suffixlen=*/4));
    if (file.get() >= 0 && write_all(file.get(), content)) return;
    const std::string cause = std::strerror(errno);
    if (file.get() >= 0) unlink(path_.c_str());
    throw RunError(fmt::format("cannot write the temporary file {}: {}", path_, cause));
  }
  ~TemporaryFile() { unlink(path_.c_str()); }
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;

  const std::string& path() const { return path_; }

 private:
  std::string path_;
};

void die_after(int seconds) {
  const itimerval timer{{0, 0}, {seconds, 0}};
  setitimer(ITIMER_PROF, &timer, nullptr);
}

void limit_memory() {
  // AddressSanitizer maps terabytes before the program starts, and a limit below that would refuse every allocation.
  // So the limit is lifted again if a trial allocation fails.
  rlimit limit{};
  getrlimit(RLIMIT_DATA, &limit);
  const rlimit lowered{std::min(limit.rlim_cur, max_bytes), limit.rlim_max};
  setrlimit(RLIMIT_DATA, &lowered);
  void* probe = mmap(nullptr, max_bytes / 4, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (probe == MAP_FAILED) {
    setrlimit(RLIMIT_DATA, &limit);
  } else {
    munmap(probe, max_bytes / 4);
  }
}

/// The engine is never destroyed, since the child exits without cleaning up.
const s4u::Engine& load(const std::string& path) {
  limit_memory();
  die_after(seconds_to_load);
  std::array<std::string, 3> words{"quorumsim", "--log=no_loc", "--log=root.fmt:%m%n root.thres:error"};
  std::array<char*, 4> arguments{words[0].data(), words[1].data(), words[2].data(), nullptr};
  int count = words.size();
  static const s4u::Engine engine(&count, arguments.data());
  std::signal(SIGINT, SIG_DFL);
  engine.load_platform(path);
  // Some routes between zones exist only after this.
  engine.seal_platform();
  return engine;
}

std::string route_in_child(const std::string& path, const std::vector<std::string>& hosts, const Pairs& pairs,
                           const Gauge& routes_begun) {
  const s4u::Engine& engine = load(path);
  const auto host = [&](std::size_t index) {
    const s4u::Host* found = engine.host_by_name_or_null(hosts[index]);
    if (found == nullptr) throw InputError("SimGrid made no host of the name " + hosts[index]);
    return found;
  };
  ByteWriter reply;
  std::map<const s4u::Link*, std::size_t> numbers;
  for (const auto& [from, to] : pairs) {
    routes_begun.set(routes_begun.get() + 1);
    die_after(seconds_to_route);
    std::vector<s4u::Link*> links;
    double latency = 0;
    host(from)->route_to(host(to), links, &latency);
    // This is how a zone with full routing reports a route that was never declared.
    if (from != to && links.empty() && latency == 0) throw InputError("the file declares none");
    reply.number(host(from)->get_speed());
    reply.integer(static_cast<std::uint64_t>(host(from)->get_core_count()));
    reply.number(latency);
    reply.integer(links.size());
    for (const s4u::Link* link : links) {
      const auto [numbered, is_new] = numbers.emplace(link, numbers.size());
      reply.integer(numbered->second);
      if (!is_new) continue;
      reply.text(link->get_name());
      reply.number(link->get_bandwidth());
      reply.integer(static_cast<std::uint64_t>(link->get_sharing_policy()));
      reply.number(link->get_latency());
    }
  }
  die_after(0);
  return reply.take();
}

XmlRoutes decode(std::string_view bytes) {
  ByteReader reply(bytes);
  XmlRoutes answer;
  while (!reply.done()) {
    answer.processors.push_back({reply.number(), reply.integer()});
    Route& route = answer.routes.emplace_back(Route{reply.number()});
    route.links.resize(reply.length());
    for (std::size_t& number : route.links) {
      number = reply.integer();
      if (number < answer.links.size()) continue;
      XmlLink& link = answer.links.emplace_back(XmlLink{std::string(reply.text())});
      link.link.bytes_per_second = reply.number();
      const auto policy = static_cast<s4u::Link::SharingPolicy>(reply.integer());
      link.link.shared = policy != s4u::Link::SharingPolicy::FATPIPE;
      link.wifi = policy == s4u::Link::SharingPolicy::WIFI;
      link.seconds = reply.number();
    }
  }
  return answer;
}

/// Returns what SimGrid printed before it died, or else what the way that it died suggests.
std::string cause_of(const ChildDied& death, bool routing) {
  if (std::string_view(death.what()).find(fmt::format("signal {} ", SIGPROF)) != std::string_view::npos) {
    return routing ? "SimGrid searched without finding one"
                   : fmt::format("SimGrid passed the limit of {} s for loading it", seconds_to_load);
  }
  std::string_view output = death.output();
  for (const std::string_view noise :
       {"Backtrace", "(backtrace", "Segmentation fault", "Access violation", "AddressSan"}) {
    output = output.substr(0, output.find(noise));
  }
  if (output.find_first_not_of(" \n=") != std::string_view::npos) return std::string(output);
  return routing ? "SimGrid failed to find one; check the routes and gateways that join them"
                 : "SimGrid crashed loading it";
}

/// Makes one line of SimGrid's message, and takes out of it the place, which names the temporary file.
XmlFault fault_of(std::string message, const std::string& path) {
  std::optional<std::size_t> line;
  const auto take_line = [&](const std::string& before, char last) {
    const std::size_t start = message.find(before);
    std::size_t number = 0;
    if (start == std::string::npos) return;
    std::from_chars(message.data() + start + before.size(), message.data() + message.size(), number);
    if (number == 0) return;
    line = number;
    message.erase(start, message.find(last, start + before.size()) + 1 - start);
  };
  take_line("Parse error at " + path + ":", ':');
  take_line(path + ":", ':');
  take_line("(XML input line ", ')');
  boost::replace_all(message, "Invalid XML :", "broken XML:");
  boost::replace_all(message, "does name a node", "names no host or router");
  boost::replace_all(message, "There can't be route in an Empty zone", "the zone has routing None");
  boost::replace_all(message, path, "the file");
  boost::replace_all(message, "\n", " ");
  message.erase(std::unique(message.begin(), message.end(), [](char a, char b) { return a == ' ' && b == ' '; }),
                message.end());
  message.erase(0, message.find_first_not_of(' '));
  message.erase(message.find_last_not_of(" .") + 1);
  XmlFault fault(message.substr(0, max_message_length));
  fault.line = line;
  return fault;
}

}  // namespace

XmlRoutes route_xml_platform(std::string_view xml, const std::vector<std::string>& hosts, const Pairs& pairs) {
  const TemporaryFile file(xml);
  // This count can still be read after the child has aborted.
  const Gauge routes_begun;
  // Under a tighter cap of the user's own, running out is no fault of the platform.
  const bool is_capped = memory_cap().value_or(max_bytes) < max_bytes;
  std::string cause;
  try {
    return decode(run_in_child([&] {
      try {
        return route_in_child(file.path(), hosts, pairs, routes_begun);
      } catch (const std::bad_alloc&) {
        if (is_capped) throw;
        throw InputError(routes_begun.get() > 0 ? "SimGrid searched without finding one"
                                                : "SimGrid ran out of memory loading it");
      } catch (const std::exception& error) {
        throw InputError(error.what());
      }
    }));
  } catch (const ChildDied& death) {
    for (const char* sign : {"memory", "Memory", "bad_alloc"}) {
      if (is_capped && death.output().find(sign) != std::string::npos) throw std::bad_alloc();
    }
    cause = cause_of(death, routes_begun.get() > 0);
  } catch (const InputError& refusal) {
    cause = refusal.what();
  }
  XmlFault fault = fault_of(cause, file.path());
  if (routes_begun.get() > 0) fault.pair = static_cast<std::size_t>(routes_begun.get()) - 1;
  throw XmlFault(fault);
}

}  // namespace quorumsim::cluster
