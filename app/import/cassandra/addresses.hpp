#pragma once

#include "app/import/cassandra/requests.hpp"

namespace quorumsim::input {

/// A node logs its events under its broadcast address, but others may send to a private one, as with prefer_local.
/// This finds the node behind each such address and files the writes under that node, with a notice. It refuses traces
/// whose responses come from such addresses, since a response cannot then be matched with its replica.
void resolve_private_addresses(Reading& reading, Traces& traces);

}  // namespace quorumsim::input
