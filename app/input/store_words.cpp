#include "app/input/store_words.hpp"

#include <array>
#include <span>
#include <string>

#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

struct StoreWords {
  /// In small letters, without underscores or other marks, and with a space on each side of each.
  std::string_view spellings;
  std::string_view advice;
};

constexpr std::array store_keys{
    StoreWords{" rf replicationfactor replication nval numreplicas ", "the replication factor is quorum.n"},
    StoreWords{" cl consistency consistencylevel rw ",
               "consistency levels are quorum.w for writes and quorum.r for reads"},
    StoreWords{" wcl writecl writeconsistency writeconsistencylevel writeconcern writequorum acks mininsyncreplicas ",
               "the acks that a write waits for are quorum.w"},
    StoreWords{" rcl readcl readconsistency readconsistencylevel readconcern readquorum ",
               "the responses that a read waits for are quorum.r"},
    StoreWords{
        " pw pr ",
        "Riak's primary quorums are not modelled, but without sloppy_quorum only primaries count toward w and r"},
    StoreWords{" dw ", "Riak's durable quorum is not modelled; if w stands for it, put the disk's time in delays.ack"},
    StoreWords{" notfoundok basicquorum ",
               "Riak's handling of a missing key is not modelled: every response counts toward r"},
    StoreWords{" allowmult lastwritewins dvvenabled siblings ",
               "siblings are not modelled: the write that began last wins"},
    StoreWords{" hintedhandoffenabled hints hint ", "hints are turned on by hinted_handoff"},
    StoreWords{" maxhintwindow maxhintwindowinms ", "that is hinted_handoff.window"},
    StoreWords{" hintsflushperiod hintsflushperiodinms ",
               "flushing is not modelled; hints are sent every hinted_handoff.replay_interval"},
    StoreWords{" vnodeinactivitytimeout ", "that is sloppy_quorum.handoff_interval"},
    StoreWords{" writerequesttimeout writerequesttimeoutinms writetimeout ", "that is timeouts.write"},
    StoreWords{" readrequesttimeout readrequesttimeoutinms readtimeout ", "that is timeouts.read"},
    StoreWords{
        " readrepairchance dclocalreadrepairchance ",
        R"(repair by chance is not modelled; read_repair is "none", "blocking" or "background", for every read)"},
    StoreWords{" gcgrace gcgraceseconds tombstones ttl defaulttimetolive ", "deletes and expiry are not modelled"},
    StoreWords{" serialconsistency serialconsistencylevel lwt paxos ", "lightweight transactions are not modelled"},
    StoreWords{" numtokens vnodes ringsize ringcreationsize ring nodes ",
               "the ring is not modelled: one key lives on quorum.n replicas"},
    StoreWords{" snitch endpointsnitch dynamicsnitch ",
               R"(a snitch is replica_selection: "nearest", with read_fanout: "quorum")"},
    StoreWords{" dc dcs datacenters ", "that is datacenter, in each entry of replicas"},
    StoreWords{" rack racks ", "racks are not modelled; give each replica a host on a platform"},
    StoreWords{" aae activeantientropy gossip ", "that is anti_entropy"},
    StoreWords{" phiconvictthreshold ", "failure detection is not modelled: it is instant"},
    StoreWords{" clockskew clockoffset ", "clock skew is not modelled: the write that began last wins"},
};

constexpr std::array store_levels{
    StoreWords{" any ",
               R"(Cassandra's ANY, which counts a stored hint as an ack, is not modelled; it is weaker than "one")"},
    StoreWords{" serial localserial ", "lightweight transactions are not modelled, and are stronger than any quorum"},
    StoreWords{" majority ", R"(a majority is "quorum")"},
    StoreWords{" default ", R"(Riak's default is "quorum", and Cassandra's is "one" or "local_one")"},
    StoreWords{" localall localtwo localthree eachone eachall nodelocal ",
               R"(the levels by datacenter are "local_one", "local_quorum" and "each_quorum")"},
};

std::optional<std::string_view> advice_among(std::span<const StoreWords> known, std::string_view word) {
  std::string bare = lower(word);
  std::erase_if(bare, [](char letter) { return letter == '_' || letter == '-' || letter == '.' || letter == ' '; });
  for (const StoreWords& words : known) {
    if (words.spellings.find(' ' + bare + ' ') != std::string_view::npos) return words.advice;
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::string_view> advice_on_key(std::string_view key) { return advice_among(store_keys, key); }
std::optional<std::string_view> advice_on_level(std::string_view level) { return advice_among(store_levels, level); }

}  // namespace quorumsim::input
