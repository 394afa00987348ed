#pragma once

#include <string>
#include <vector>

// Timer::next() and the signals are inline, so their statics must be shared with the library.
#pragma GCC visibility push(default)
#include <simgrid/Exception.hpp>
#include <simgrid/kernel/Timer.hpp>
#include <simgrid/s4u/Actor.hpp>
#include <simgrid/s4u/Comm.hpp>
#include <simgrid/s4u/Engine.hpp>
#include <simgrid/s4u/Exec.hpp>
#include <simgrid/s4u/Host.hpp>
#include <simgrid/s4u/Link.hpp>
#include <simgrid/s4u/Mailbox.hpp>
#include <simgrid/s4u/NetZone.hpp>
#include <simgrid/s4u/Semaphore.hpp>
#pragma GCC visibility pop

// It needs the macros of those above.
#include <simgrid/version.h>

#include "sim/model/scenario.hpp"

/// SimGrid's headers, and what differs between its versions 3.32 and 4.0.
namespace quorumsim::cluster {

namespace s4u = simgrid::s4u;

#if SIMGRID_VERSION_MAJOR >= 4
/// The signal of this class tells that a communication has ended.
using Completed = s4u::Comm;
#else
using Completed = s4u::Activity;
#endif

/// A process can start only one engine. It is never destroyed, so the process must leave by _exit(). Each setting is
/// as SimGrid's --cfg takes it.
s4u::Engine& start_engine(std::vector<std::string> settings);

/// Returns the settings for plain latency plus size over bandwidth, or for a model of TCP with SimGrid's own defaults.
std::vector<std::string> settings_for(NetworkModel model);

enum class Routing { none, star, full };
s4u::NetZone* add_zone(const s4u::Engine& engine, const std::string& name, Routing routing);
/// The host starts at the first of its speeds.
s4u::Host* add_host(s4u::NetZone& zone, const std::string& name, const std::vector<double>& speeds);
s4u::Link* add_link(s4u::NetZone& zone, const std::string& name, double bytes_per_second);
/// Adds a route in one direction. With no `to`, it runs between `from` and the centre of a star, in both directions.
void add_route(s4u::NetZone& zone, s4u::Host* from, s4u::Host* to, const std::vector<s4u::LinkInRoute>& links);

/// CM02 shares a link in inverse proportion to latency, but treats a latency of 0 as a whole second, which would
/// starve the nearest flows. They get this negligible latency instead.
double least_latency(const Network& network);

}  // namespace quorumsim::cluster
