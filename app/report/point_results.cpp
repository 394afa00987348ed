#include "app/report/point_results.hpp"

#include <type_traits>

#include "sim/support/bytes.hpp"
#include "sim/support/spool.hpp"

namespace quorumsim {
namespace {

/// Packs values if `Bytes` is a ByteWriter, and unpacks them if it is a ByteReader. A struct is taken apart by a
/// structured binding, so one that gains a member does not compile until that is named here.
template <class Bytes>
class Packing {
 public:
  explicit Packing(Bytes& bytes) : bytes_(bytes) {}

  void operator()(auto&... values) { (pass(values), ...); }

 private:
  static constexpr bool reads = std::is_same_v<Bytes, ByteReader>;

  template <class T>
  requires std::is_integral_v<T> || std::is_enum_v<T>
  void pass(T& value) {
    if constexpr (reads) {
      value = static_cast<T>(bytes_.integer());
    } else {
      bytes_.integer(static_cast<std::uint64_t>(value));
    }
  }
  void pass(double& value) {
    if constexpr (reads) {
      value = bytes_.number();
    } else {
      bytes_.number(value);
    }
  }
  void pass(std::string& text) {
    if constexpr (reads) {
      text = bytes_.text();
    } else {
      bytes_.text(text);
    }
  }
  void pass(PackedJson& json) {
    if constexpr (reads) {
      json = PackedJson::of_bytes(bytes_.text());
    } else {
      bytes_.text(json.bytes());
    }
  }
  void pass(Json& json) {
    PackedJson packed = reads ? PackedJson() : PackedJson(json);
    pass(packed);
    if (reads) json = packed.unpack();
  }

  template <class T>
  void pass(std::optional<T>& value) {
    bool is_there = value.has_value();
    pass(is_there);
    if (is_there) pass(reads ? value.emplace() : *value);
  }
  template <class T>
  void pass(std::vector<T>& list) {
    std::size_t size = list.size();
    pass(size);
    list.resize(size);
    for (T& item : list) pass(item);
  }

  void pass(Estimate& whole) {
    auto& [value, low, high, exact, from_recording, data_low, data_high] = whole;
    (*this)(value, low, high, exact, from_recording, data_low, data_high);
  }
  void pass(Staleness& whole) {
    auto& [t, p, count, completed, failed, failed_write_seen, unavailable] = whole;
    (*this)(t, p, count, completed, failed, failed_write_seen, unavailable);
  }
  void pass(FailedReads& whole) {
    auto& [fraction, t] = whole;
    (*this)(fraction, t);
  }
  void pass(Visibility& whole) {
    auto& [target, t, note, out_of_reach, is_cut_short] = whole;
    (*this)(target, t, note, out_of_reach, is_cut_short);
  }
  void pass(LatencySummary& whole) {
    auto& [mean, p50, p99, p999, has_exact, note, mean_error] = whole;
    (*this)(mean, p50, p99, p999, has_exact, note, mean_error);
  }
  void pass(SizeDistribution& whole) {
    auto& [j, pmf, exact] = whole;
    (*this)(j, pmf, exact);
  }
  void pass(QuorumSize& whole) {
    auto& [t, at_start, at_response] = whole;
    (*this)(t, at_start, at_response);
  }
  void pass(WorkloadSummary& whole) {
    auto& [completed, writes, versions_behind] = whole;
    (*this)(completed, writes, versions_behind);
  }
  void pass(Check& whole) {
    auto& [verdict, method, reason, reference_trials, comparisons, p_value, worst, threshold] = whole;
    (*this)(verdict, method, reason, reference_trials, comparisons, p_value, worst, threshold);
  }
  void pass(QuorumName& whole) {
    auto& [n, w, r] = whole;
    (*this)(n, w, r);
  }
  void pass(Replayed& whole) {
    auto& [rows, digest] = whole;
    (*this)(rows, digest);
  }
  void pass(PointResult& whole) {
    auto& [parameters, scenario, quorum, engine, trials, bound, recording, staleness, t_visibility, t_visibility_from,
           quorum_size, fractions, durations, workload, check, notes, warnings, worst_failed_reads] = whole;
    (*this)(parameters, scenario, quorum, engine, trials, bound, recording, staleness, t_visibility, t_visibility_from,
            quorum_size, workload, check, notes, warnings, worst_failed_reads);
    for (auto& fraction : fractions.values) pass(fraction);
    for (auto& duration : durations.values) pass(duration);
  }

  Bytes& bytes_;
};

}  // namespace

PointResults::PointResults(std::size_t count) : spool_(std::make_shared<Spool>(count)) {}

PointResults::PointResults(const std::vector<PointResult>& points) : PointResults(points.size()) {
  for (std::size_t i = 0; i < points.size(); ++i) set(i, points[i]);
}

std::size_t PointResults::size() const { return spool_->size(); }

PointResult PointResults::operator[](std::size_t index) const {
  const std::string record = spool_->get(index);
  ByteReader reader(record);
  PointResult point;
  if (!record.empty()) Packing{reader}(point);
  return point;
}

void PointResults::set(std::size_t index, const PointResult& point) {
  ByteWriter writer;
  Packing{writer}(const_cast<PointResult&>(point));  // Packing changes nothing.
  spool_->put(index, writer.take());
}

std::vector<PointResult> PointResults::load() const {
  std::vector<PointResult> points;
  points.reserve(size());
  for (PointResult&& point : *this) points.push_back(std::move(point));
  return points;
}

}  // namespace quorumsim
