#include "sim/support/packed_json.hpp"

#include "sim/support/bytes.hpp"

namespace quorumsim {
namespace {

enum Packed : std::uint64_t { a_null, a_false, a_true, an_integer, a_number, a_text, a_list, an_object };

void pack(const Json& json, ByteWriter& out) {
  if (json.is_object()) {
    out.integer(an_object).integer(json.members().size());
    for (const Json::Member& member : json.members()) pack(member.value, out.text(member.key));
  } else if (json.is_array()) {
    out.integer(a_list).integer(json.items().size());
    for (const Json& item : json.items()) pack(item, out);
  } else if (json.is_string()) {
    out.integer(a_text).text(json.string());
  } else if (json.is_number()) {
    json.is_integer() ? out.integer(an_integer).integer(json.integer()) : out.integer(a_number).number(json.number());
  } else {
    out.integer(json.is_null() ? a_null : json.boolean() ? a_true : a_false);
  }
}

Json unpack_from(ByteReader& in) {
  const std::uint64_t kind = in.integer();
  if (kind == an_object) {
    Json::Object members(in.length());
    for (Json::Member& member : members) member = {std::string(in.text()), unpack_from(in), {}};
    return members;
  }
  if (kind == a_list) {
    Json::Array items(in.length());
    for (Json& item : items) item = unpack_from(in);
    return items;
  }
  if (kind == a_text) return in.text();
  if (kind == an_integer || kind == a_number) return kind == an_integer ? Json(in.integer()) : Json(in.number());
  return kind == a_null ? Json() : Json(kind == a_true);
}

}  // namespace

PackedJson::PackedJson(const Json& value) {
  ByteWriter out;
  pack(value, out);
  std::string bytes = out.take();
  bytes.shrink_to_fit();
  bytes_ = std::make_shared<const std::string>(std::move(bytes));
}

PackedJson PackedJson::of_bytes(std::string_view bytes) {
  PackedJson packed;
  if (!bytes.empty()) packed.bytes_ = std::make_shared<const std::string>(bytes);
  return packed;
}

Json PackedJson::unpack() const {
  if (!bytes_) return {};
  ByteReader in(*bytes_);
  return unpack_from(in);
}

}  // namespace quorumsim
