#include "app/scenario/store_words.hpp"

#include <string>
#include <vector>

#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

struct StoreWords {
  /// Each is in lower case, without underscores or other marks, and has a space on both sides.
  std::string_view spellings;
  std::string_view advice;
};

const std::vector<StoreWords> store_keys{
    {" rf replicationfactor replication nval numreplicas ", "the replication factor is quorum.n"},
    {" cl consistency consistencylevel rw ", "consistency levels are quorum.w for writes and quorum.r for reads"},
    {" wcl writecl writeconsistency writeconsistencylevel writeconcern writequorum acks mininsyncreplicas ",
     "the acks that a write waits for are quorum.w"},
    {" rcl readcl readconsistency readconsistencylevel readconcern readquorum ",
     "the responses that a read waits for are quorum.r"},
    {" pw pr ", "primary quorums are quorum.pw and quorum.pr"},
    {" dw ", "Riak's durable quorum is not modelled; if w stands for it, put the disk's time in delays.ack"},
    {" notfoundok ", R"(Riak's notfound_ok = false is "on_miss": "wait")"},
    {" basicquorum ", R"(that is not modelled; with "on_miss": "wait", a read waits for every replica)"},
    {" retrypolicy downgrade downgradingconsistency fallback ", "retrying at another level is on_failure"},
    {" allowmult lastwritewins dvvenabled siblings ", "siblings are not modelled: the highest timestamp wins"},
    {" hintedhandoffenabled hints hint ", "hints are turned on by hinted_handoff"},
    {" maxhintwindow maxhintwindowinms ", "that is hinted_handoff.window"},
    {" hintsflushperiod hintsflushperiodinms ",
     "flushing is not modelled; hints are sent every hinted_handoff.replay_interval"},
    {" vnodeinactivitytimeout ", "that is sloppy_quorum.handoff_interval"},
    {" writerequesttimeout writerequesttimeoutinms writetimeout ", "that is timeouts.write"},
    {" readrequesttimeout readrequesttimeoutinms readtimeout ", "that is timeouts.read"},
    {" readrepairchance dclocalreadrepairchance ",
     R"(repair by chance is not modelled; read_repair is "none", "blocking" or "background", for every read)"},
    {" gcgrace gcgraceseconds tombstones ", "that is delete.gc_grace"},
    {" tombstonegc ", R"(see "ScyllaDB" in docs/your-cluster.md)"},
    {" readpreference secondaryok slaveok ",
     "reads from secondaries are serves_reads: false, in the primary's entry of replicas"},
    {" synchronouscommit recoveryminapplydelay ", "the time from an ack until a read sees the write is delays.apply"},
    {" ttl defaulttimetolive ", "expiry is not modelled"},
    {" serialconsistency serialconsistencylevel lwt paxos ", "lightweight transactions are not modelled"},
    {" numtokens vnodes ringsize ringcreationsize ",
     "tokens are not modelled: with a ring, a key is on any n of ring.nodes"},
    {" nodes clustersize ", "the size of the cluster is ring.nodes"},
    {" snitch endpointsnitch dynamicsnitch ",
     R"(a snitch is replica_selection: "nearest", with read_fanout: "quorum")"},
    {" dc dcs datacenters ", "that is datacenter, in each entry of replicas"},
    {" rack racks zones ", "racks are ring.zones, and a fault names one as its zone"},
    {" aae activeantientropy gossip ", "that is anti_entropy"},
    {" repair repairs nodetoolrepair repairinterval reaper ", "that is scheduled_repair.interval"},
    {" phiconvictthreshold ", "give the time that detection takes, as habits.failure_detection"},
    {" clockskew clockoffset ", "that is clock_offset, in an entry of clients.write or of replicas"},
};

const std::vector<StoreWords> store_levels{
    {" any ", "that counts a stored hint, so it is only for writes"},
    {" serial localserial ", "lightweight transactions are not modelled, and are stronger than any quorum"},
    {" majority ", R"(a majority is "quorum")"},
    {" default ", R"(Riak's default is "quorum", and Cassandra's is "one" or "local_one")"},
    {" localall localtwo localthree eachone eachall nodelocal ",
     R"(the levels by datacenter are "local_one", "local_quorum" and "each_quorum")"},
};

std::optional<std::string_view> advice_among(const std::vector<StoreWords>& known, std::string_view word) {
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
