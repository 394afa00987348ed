#include "app/scenario/store_words.hpp"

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
    StoreWords{" pw pr ", "primary quorums are quorum.pw and quorum.pr"},
    StoreWords{" dw ", "Riak's durable quorum is not modelled; if w stands for it, put the disk's time in delays.ack"},
    StoreWords{" notfoundok ", R"(Riak's notfound_ok = false is "on_miss": "wait")"},
    StoreWords{" basicquorum ", R"(that is not modelled; with "on_miss": "wait", a read waits for every replica)"},
    StoreWords{" retrypolicy downgrade downgradingconsistency fallback ", "retrying at another level is on_failure"},
    StoreWords{" allowmult lastwritewins dvvenabled siblings ", "siblings are not modelled: the highest stamp wins"},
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
    StoreWords{" gcgrace gcgraceseconds tombstones ", "that is delete.gc_grace"},
    StoreWords{" tombstonegc ", R"(see "ScyllaDB" in docs/your-cluster.md)"},
    StoreWords{" readpreference secondaryok slaveok ",
               "reads from secondaries are serves_reads: false, in the primary's entry of replicas"},
    StoreWords{" synchronouscommit recoveryminapplydelay ",
               "the time from an ack until a read sees the write is delays.apply"},
    StoreWords{" ttl defaulttimetolive ", "expiry is not modelled"},
    StoreWords{" serialconsistency serialconsistencylevel lwt paxos ", "lightweight transactions are not modelled"},
    StoreWords{" numtokens vnodes ringsize ringcreationsize ",
               "tokens are not modelled: with a ring, a key is on any n of ring.nodes"},
    StoreWords{" nodes clustersize ", "the size of the cluster is ring.nodes"},
    StoreWords{" snitch endpointsnitch dynamicsnitch ",
               R"(a snitch is replica_selection: "nearest", with read_fanout: "quorum")"},
    StoreWords{" dc dcs datacenters ", "that is datacenter, in each entry of replicas"},
    StoreWords{" rack racks zones ", "racks are ring.zones, and an outage names one as its zone"},
    StoreWords{" aae activeantientropy gossip ", "that is anti_entropy"},
    StoreWords{" repair repairs nodetoolrepair repairinterval reaper ", "that is scheduled_repair.interval"},
    StoreWords{" phiconvictthreshold ", "give the time that it comes to, as habits.failure_detection"},
    StoreWords{" clockskew clockoffset ", "that is clock_offset, in an entry of clients.write or of replicas"},
};

constexpr std::array store_levels{
    StoreWords{" any ", "that counts a stored hint, so it is only for writes"},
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
