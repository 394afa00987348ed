#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <limits>

#include "sim/support/bytes.hpp"
#include "sim/support/digest.hpp"
#include "sim/support/json.hpp"
#include "sim/support/process.hpp"
#include "tests/support/catch.hpp"

using namespace quorumsim;

TEST_CASE("JSON may have comments and trailing commas, and keeps its places") {
  const Json json = Json::parse("{ // é, \"x\": [\n  \"é\": /* ] */ [1, 2.5,], \"b\": \"// kept,]\",\n}", "a.json");
  CHECK(json.dump() == R"({"é": [1, 2.5], "b": "// kept,]"})");
  CHECK(json["é"].items()[1].place.text() == "a.json:2:20");
  CHECK(json.members()[1].key_place.text() == "a.json:2:27");
}

TEST_CASE("bad JSON is refused with its place") {
  const auto [text, message] = GENERATE(table<std::string, std::string>({
      {"", "a.json:1:1: the file is empty"},
      {"// only a comment", "the file is empty"},
      {"[,]", "a.json:1:2: syntax error"},
      {"[1,,]", "a.json:1:5: syntax error"},
      {"{\"a\": {\"b\": 1,\n \"b\": 2}}", "a.json:2:2: repeated key \"a.b\"; it is also on line 1"},
      {"{\"a\":\n 1 2}", "a.json:2:4: syntax error"},
      {"{\"a\": 1} x", "a.json:1:10: syntax error"},
      {"{\"a\": 1e999}", "number overflow"},
      {"{\"a\": 1 /* open", "a.json:1:9: syntax error"},
      {"{\"a\": \"open", "missing closing quote"},
      {std::string(100'000, '['), "a.json:1:65: nesting is deeper than the limit of 64"},
  }));
  CHECK_THROWS_WITH(Json::parse(text, "a.json"), ContainsSubstring(message));
}

TEST_CASE("JSON keeps every bit of a number") {
  for (const double value : {0.1 + 0.7, 1e-300, 5e-324, 1.7976931348623157e308, -2.0, 1e15}) {
    CHECK(Json::parse(Json(value).dump(), "").number() == value);
  }
  CHECK(Json::parse("18446744073709551615", "").integer() == std::numeric_limits<std::uint64_t>::max());
  CHECK(Json(std::numeric_limits<double>::infinity()).dump() == "null");
  CHECK(Json("a\"\n\xff").dump() == "\"a\\\"\\n\ufffd\"");
}

TEST_CASE("bytes read back, and a short record is noticed") {
  ByteWriter writer;
  writer.integer(std::numeric_limits<std::uint64_t>::max());
  writer.number(-0.3);
  writer.text("abc");
  const std::string bytes = writer.take();
  ByteReader reader(bytes);
  CHECK(reader.integer() == std::numeric_limits<std::uint64_t>::max());
  CHECK(reader.number() == -0.3);
  CHECK(reader.text() == "abc");
  CHECK(reader.done());
  CHECK_THROWS_AS(reader.integer(), RunError);
}

TEST_CASE("digests never change, because stored work is filed under them") {
  // FNV-1a of the bytes 61 01 00 00 00 00 00 00 00, worked out with big integers.
  CHECK(Hasher().add("a").digest().hex() == "19c3dbf8e5061a5c61631051cd9ca0c5");
  CHECK(Hasher().add("ab").add("c").digest() != Hasher().add("a").add("bc").digest());
}

TEST_CASE("a child's answer, error or death reaches the parent") {
  CHECK(run_in_child([] { return std::string(1 << 20, 'x'); }).size() == 1 << 20);
  CHECK_THROWS_AS(run_in_child([]() -> std::string { throw InputError("bad"); }), InputError);
  CHECK_THROWS_WITH(run_in_child([]() -> std::string { throw RunError("failed"); }), "failed");
  try {
    run_in_child([] {
      std::fputs("last words", stderr);
      std::raise(SIGKILL);
      return std::string();
    });
    FAIL("the death went unnoticed");
  } catch (const ChildDied& death) {
    CHECK_THAT(death.what(), ContainsSubstring("signal 9"));
    CHECK(death.output() == "last words");
  }
  CHECK_THROWS_WITH(run_in_child([]() -> std::string { std::_Exit(out_of_memory_status); }),
                    "a simulation process ran out of memory");
}
