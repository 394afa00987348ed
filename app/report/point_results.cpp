#include "app/report/point_results.hpp"

#include <type_traits>

#include "app/report/json/names.hpp"
#include "sim/support/bytes.hpp"

namespace quorumsim {
namespace {

void transfer(ByteWriter& out, double value) { out.number(value); }
void transfer(ByteReader& in, double& value) { value = in.number(); }
void transfer(ByteWriter& out, const std::string& text) { out.text(text); }
void transfer(ByteReader& in, std::string& text) { text = in.text(); }
void transfer(ByteWriter& out, const PackedJson& json) { out.text(json.bytes()); }
void transfer(ByteReader& in, PackedJson& json) { json = PackedJson::of_bytes(in.text()); }
void transfer(ByteWriter& out, const Json& json) { out.text(PackedJson(json).bytes()); }
void transfer(ByteReader& in, Json& json) { json = PackedJson::of_bytes(in.text()).unpack(); }
/// These two take counts, flags and enumerators.
void transfer(ByteWriter& out, const auto& value) { out.integer(static_cast<std::uint64_t>(value)); }
template <class T>
void transfer(ByteReader& in, T& value) {
  value = static_cast<T>(in.integer());
}

/// Has the interface of report::Fields, but packs a point if `Bytes` is a ByteWriter, and unpacks one if it is a
/// ByteReader. Fields are identified by their order alone, which is many times faster than finding each by name.
template <class Bytes>
struct Packing {
  static constexpr bool unpacks = std::is_same_v<Bytes, ByteReader>;
  Bytes& bytes;

  void operator()(std::string_view /*path*/, auto& value, auto... /*range*/) { pass(value); }
  void required(std::string_view /*key*/, auto& value, auto... /*range*/) { pass(value); }
  void if_any(std::string_view /*path*/, auto& value, auto... /*range*/) { pass(value); }
  void or_null(std::string_view /*key*/, auto& value, auto... /*range*/) { pass(value); }
  void unless(std::string_view /*key*/, auto& value, auto /*usual*/) { pass(value); }
  void unpublished(auto& value) { pass(value); }
  Packing inside(std::string_view /*path*/) const { return *this; }
  std::pair<Packing, std::string_view> around(std::string_view path) const { return {*this, path}; }
  /// This is false even when unpacking, since the steps that it guards apply only to JSON documents.
  static bool reading() { return false; }

  bool has(std::string_view /*path*/, bool& flag) {
    pass(flag);
    return flag;
  }
  template <class T>
  bool has(std::string_view /*path*/, std::optional<T>& value) {
    bool is_there = value.has_value();
    pass(is_there);
    if (unpacks && is_there) value.emplace();
    return is_there;
  }

  template <class T>
  void pass(T& value) {
    if constexpr (requires { value.has_value(); }) {
      if (has("", value)) pass(*value);
    } else if constexpr (requires { value.emplace_back(); }) {
      std::size_t size = value.size();
      pass(size);
      value.resize(size);
      for (auto& item : value) pass(item);
    } else if constexpr (requires { report::fields(*this, value); }) {
      report::fields(*this, value);
    } else {
      transfer(bytes, value);
    }
  }
};

}  // namespace

PointResults::PointResults(const std::vector<PointResult>& points) : PointResults(points.size()) {
  for (std::size_t i = 0; i < points.size(); ++i) set(i, points[i]);
}

const PointResult PointResults::operator[](std::size_t index) const {
  const std::string record = spool_->get(index);
  ByteReader reader(record);
  PointResult point;
  if (!record.empty()) Packing<ByteReader>{reader}.pass(point);
  return point;
}

void PointResults::set(std::size_t index, const PointResult& point) {
  ByteWriter writer;
  Packing<ByteWriter>{writer}.pass(const_cast<PointResult&>(point));  // Packing changes nothing.
  spool_->put(index, writer.take());
  (*flags_)[index] = {point.disagrees(), point.recording.has_value()};
}

}  // namespace quorumsim
