#include <filesystem>
#include <map>
#include <string>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace quorumsim::test {
namespace {

namespace fs = std::filesystem;

/// A scratch folder with a two-point scenario, and shell functions to run it.
class Desk {
 public:
  Desk() {
    folder_.write("s.json", R"({"quorum": {"n": 3, "w": 1, "r": 1}, "times": [0, 1], "trials": 150001,
        "delays": {"write": {"type": "exponential", "rate": 1}, "read": {"type": "exponential", "rate": 1}},
        "sweep": {"quorum.r": [1, 2]}})");
  }

  Outcome shell(const std::string& commands) const {
    return run_shell(R"(
        run() { quorumsim run s.json --engine sampler "$@"; }
        await() { for _ in {1..1500}; do "$@" >/dev/null && return; sleep 0.02; done; exit 99; }
        has_work() { compgen -G 'out/quorumsim-work/logs/*'; }
        children() { grep -l "^PPid:.$1\$" /proc/[0-9]*/status 2>/dev/null | cut -d/ -f3 | tr '\n' ' '; }
        has_children() { [[ -n $(children "$1") ]]; }
        is_gone() { ! grep -qs '^State:.[^Z]' "/proc/$1/status"; }
        )" + commands,
                     folder_.path());
  }

  /// The points that the last of the commands gives.
  std::string points(const std::string& commands) const {
    const Outcome outcome = shell(commands + " --format json");
    INFO(outcome.err);
    REQUIRE(outcome.status == 0);
    return outcome.json()["points"].dump();
  }

  std::string refusal(const std::string& commands, int status = 2) const {
    const Outcome outcome = shell(commands);
    INFO(outcome.err);
    CHECK(outcome.status == status);
    CHECK(outcome.out.empty());
    return outcome.err;
  }

  std::map<std::string, std::string> contents(const std::string& name) const {
    std::map<std::string, std::string> files;
    for (const auto& entry : fs::recursive_directory_iterator(path(name))) {
      files[entry.path()] = entry.is_regular_file() ? read_file(entry.path()) : "";
    }
    return files;
  }

  fs::path path(const std::string& name) const { return folder_.path() / name; }
  void write(const std::string& name, const std::string& text) const { folder_.write(name, text); }

 private:
  TempDir folder_;
};

TEST_CASE("run --output keeps results, and does only what is missing") {
  const Desk desk;
  const std::string plain = desk.points("run");
  CHECK(desk.points("run --output out") == plain);
  CHECK(Json::parse(read_file(desk.path("out/result.json")), "result")["points"].dump() == plain);
  CHECK(read_file(desk.path("out/result.csv")) == desk.shell("run --format csv").out);
  CHECK_THAT(read_file(desk.path("out/report.html")), ContainsSubstring("<svg"));

  const auto work = desk.contents("out/quorumsim-work");
  CHECK_THAT(desk.shell("run --output out").err, ContainsSubstring("all the trials are already stored"));
  CHECK(desk.contents("out/quorumsim-work") == work);

  CHECK_THAT(desk.shell("run --output out --trials 3e5").err, ContainsSubstring("resuming: 4"));
  for (const std::string change : {"--trials 3e5", "--trials 70000", R"(--set 'sweep={"quorum.r": [3, 2]}')"}) {
    CAPTURE(change);
    const std::string expected = desk.points("run " + change);
    CHECK(desk.points("run --output out --replace " + change) == expected);
    CHECK(desk.points("quorumsim merge out") == expected);
  }
}

TEST_CASE("a smaller run leaves a folder's larger request and its results, unless told to replace them") {
  const Desk desk;
  const std::string large = desk.points("run --output out");
  const auto before = desk.contents("out");
  for (const std::string smaller : {"--trials 1000", R"(--set 'sweep={"quorum.r": [1]}')"}) {
    CAPTURE(smaller);
    CHECK(desk.points("run --output out " + smaller) == desk.points("run " + smaller));
    CHECK_THAT(desk.shell("run --output out " + smaller).err, ContainsSubstring("was asked for more"));
    CHECK_THAT(desk.refusal("run --output out --shard 0/2 " + smaller), ContainsSubstring("--replace"));
    CHECK_THAT(desk.refusal("quorumsim sbatch s.json --engine sampler --output out " + smaller),
               ContainsSubstring("--replace"));
    for (const std::string name : {"out/result.json", "out/result.csv", "out/report.html"})
      CHECK(read_file(desk.path(name)) == before.at(desk.path(name)));
  }
  CHECK_THAT(desk.refusal("run --output small --trials 1000 >/dev/null; quorumsim merge small --output out"),
             ContainsSubstring("--replace"));
  CHECK(desk.points("quorumsim merge out") == large);

  // Work that is yet to be done is a request too.
  CHECK(desk.shell("run --output half --shard 0/2; run --output half --trials 1000").status == 0);
  CHECK(desk.shell("quorumsim merge half").status != 0);
  CHECK(desk.points("run --output half --shard 1/2; quorumsim merge half") == large);
}

TEST_CASE("no output overwrites an input, by any name") {
  const Desk desk;
  desk.write("delays.txt", "1\n2\n3\n");
  const std::string measured = R"( --set 'delays.write={"type": "empirical", "file": "delays.txt", "unit": "ms"}')";
  REQUIRE(desk.shell("ln -s s.json link; ln s.json hard; cp s.json result.json; run --output out").status == 0);
  const auto before = desk.contents("");
  for (const std::string& command : std::vector<std::string>{
           "quorumsim run s.json --trace s.json", "quorumsim run s.json --trace link",
           "quorumsim run link --trace hard", "quorumsim run s.json --output new --trace new/../s.json",
           "quorumsim run s.json --trace delays.txt" + measured, "quorumsim run result.json --output ."}) {
    CAPTURE(command);
    CHECK_THAT(desk.refusal(command), ContainsSubstring("is an input of this command"));
  }
  CHECK_THAT(desk.refusal("quorumsim run s.json --trace out/quorumsim-work/manifest.json"),
             ContainsSubstring("among the checkpoints"));
  CHECK_THAT(desk.refusal("quorumsim run s.json --output new --trace new/result.json"),
             ContainsSubstring("give it another name"));
  CHECK(desk.contents("") == before);
}

TEST_CASE("a Slurm array may be an evenly spaced list") {
  const Desk desk;
  const std::string task = R"(task() { SLURM_ARRAY_TASK_ID=$1 SLURM_ARRAY_TASK_MIN=0 SLURM_ARRAY_TASK_MAX=6 \
      SLURM_ARRAY_TASK_COUNT=4 SLURM_ARRAY_TASK_STEP=1 run --output out --shard auto; }; )";
  CHECK(desk.points(task + "for id in 0 2 4 6; do task $id; done; quorumsim merge out") == desk.points("run"));
  CHECK_THAT(desk.refusal(task + "task 3"), ContainsSubstring("3"));
}

TEST_CASE("a run needs no standard input or error, but fails without standard output") {
  const Desk desk;
  const std::string plain = desk.points("run");
  for (const std::string closed : {"<&-", "2>&-", "<&- 2>&-"}) CHECK(desk.points("run --jobs 2 " + closed) == plain);
  CHECK(desk.points("run --output out --shard 0/1 <&- >&- 2>&-; quorumsim merge out") == plain);
  CHECK_THAT(desk.refusal("run >&-", 3), ContainsSubstring("cannot write to standard output"));
}

TEST_CASE("any shards merge to the points of one run") {
  const Desk desk;
  const std::string plain = desk.points("run");
  CHECK(desk.points("for i in 0 1 2; do run --output a --shard $i/3 & done; wait; quorumsim merge a") == plain);
  CHECK(fs::exists(desk.path("a/result.json")));
  SECTION("in several folders, and merged twice") {
    CHECK(desk.points("run --output b --shard 0/2; run --output c --shard 1/2; quorumsim merge b c --output d") ==
          plain);
    CHECK(desk.points("quorumsim merge a b d d") == plain);
    CHECK(desk.points("rm -r b c; quorumsim merge d") == plain);
  }
  SECTION("with other splits, and one shard run twice at once") {
    CHECK(desk.points("for s in 1/5 0/2 0/2 1/2 3/4; do run --output b --shard $s & done; wait; quorumsim merge b") ==
          plain);
  }
  SECTION("with more shards than blocks") {
    CHECK(desk.points("for i in {0..3}; do run --trials 9 --output b --shard $i/4; done; quorumsim merge b") ==
          desk.points("run --trials 9"));
  }
  SECTION("on SimGrid") {
    const std::string run = "quorumsim run s.json --trials 30001";
    CHECK(desk.points("for i in 0 1 2; do " + run + " --output b --shard $i/3; done; quorumsim merge b") ==
          desk.points(run));
  }
  SECTION("with the sweep divided by hand") {
    CHECK(desk.points(R"(for r in 1 2; do run --output r$r --set "sweep={\"quorum.r\": [$r]}" >/dev/null; done
                         quorumsim merge r1 r2)") == plain);
    CHECK_THAT(desk.shell("quorumsim merge r1 r2 --output both").err, ContainsSubstring("gives fewer points"));
    CHECK_THAT(desk.shell("run --output both").err, ContainsSubstring("all the trials are already stored"));
    CHECK_THAT(desk.shell("quorumsim merge r1 a --output all").err, !ContainsSubstring("gives fewer points"));
  }
}

TEST_CASE("merge names the missing tasks, and a resubmission keeps the split") {
  const Desk desk;
  const std::string array = R"(task() { SLURM_ARRAY_TASK_ID=$1 SLURM_ARRAY_TASK_MIN=$2 SLURM_ARRAY_TASK_MAX=$3 \
      SLURM_ARRAY_TASK_COUNT=$4 run --output out --shard auto; }; )";
  CHECK_THAT(desk.refusal(array + "task 1 1 5 5; task 4 1 5 5; quorumsim merge out"),
             ContainsSubstring("--array=2-3,5\n"));

  const Json partial = desk.shell("quorumsim merge out --partial --format json").json();
  CHECK(partial["partial"].boolean());
  CHECK(partial["points"].items()[0]["trials"].integer() < 150'001);
  CHECK_FALSE(fs::exists(desk.path("out/result.json")));

  CHECK(desk.points(array + "for t in 2 3 5; do task $t 2 5 3; done; quorumsim merge out") == desk.points("run"));
}

TEST_CASE("another scenario's folder is refused and left as it was") {
  const Desk desk;
  desk.points("run --output out");
  const auto before = desk.contents("out");
  CHECK_THAT(desk.refusal("run --output out --seed 2"), ContainsSubstring("seed is 1 there, but 2 here"));
  CHECK_THAT(desk.refusal("run --output out --set quorum.n=5 --shard 0/2"), ContainsSubstring("quorum.n"));
  CHECK_THAT(desk.refusal("quorumsim run s.json --output out"), ContainsSubstring("--engine sampler"));
  CHECK_THAT(desk.refusal("quorumsim sbatch s.json --output out"), ContainsSubstring("--engine sampler"));
  CHECK_THAT(desk.refusal("run --output b --seed 2 >/dev/null; quorumsim merge out b"), ContainsSubstring("seed"));
  CHECK_THAT(desk.refusal("quorumsim merge b --output out"), ContainsSubstring("seed"));
  CHECK(desk.contents("out") == before);

  CHECK_THAT(desk.refusal("mkdir mine; echo 1 >mine/result.csv; run --output mine"), ContainsSubstring("result.csv"));
  CHECK(desk.contents("mine").size() == 1);
  CHECK_THAT(desk.refusal("quorumsim merge mine"), ContainsSubstring("holds no checkpoints"));
  CHECK_THAT(desk.refusal("quorumsim merge nowhere"), ContainsSubstring("does not exist"));
}

TEST_CASE("merge refuses scenarios that agree at only some points, or were never finished") {
  const Desk desk;
  desk.shell(R"(sweep() { run --trials 1000 --output $1 --set quorum.w=$2 --set "sweep={\"quorum.n\": $3}"; }
      sweep two 2 '[3, 5]'; sweep quorum quorum '[3, 5]'; sweep more 2 '[3, 7]'
      for n in 3 5; do run --engine exact --set quorum.n=$n --output exact$n; done; rm exact5/result.json)");
  CHECK_THAT(desk.refusal("quorumsim merge two quorum"), ContainsSubstring("quorum.w"));
  CHECK_THAT(desk.refusal("quorumsim merge exact3 exact5"), ContainsSubstring("quorum.n is 3 there, but 5 here"));
  CHECK(desk.points("quorumsim merge two more") ==
        desk.points(R"(run --trials 1000 --set quorum.w=2 --set 'sweep={"quorum.n": [3, 5, 7]}')"));
}

TEST_CASE("merge knows a point however it is spelt, and keeps swept values that give one model") {
  const Desk desk;
  const std::string by_rate = R"(--set 'sweep={"delays.write.rate": [0.5, 1]}')";
  CHECK(desk.points("run --output a " + by_rate + R"( >/dev/null
                     run --output b --set sweep=null --set 'delays.write={"type": "exponential", "mean": 2}' >/dev/null
                     quorumsim merge a b)") == desk.points("run " + by_rate));
  const std::string idle = R"(idle() { run --set "sweep={\"replica_selection\": [$1]}" "${@:2}"; }; )";
  CHECK(desk.points(idle + R"(idle '"uniform"' --output c >/dev/null; idle '"nearest"' --output d >/dev/null
                              quorumsim merge c d)") == desk.points(idle + R"(idle '"uniform", "nearest"')"));
}

TEST_CASE("merge needs only the folder, and a named file may move but not change") {
  const Desk desk;
  const std::string run = R"(run --set 'delays.read={"type": "empirical", "file": "d.txt", "unit": "ms"}')";
  const std::string plain = desk.points("seq 200 >d.txt; " + run);
  desk.shell(run + " --output out --shard 0/2");
  CHECK_THAT(desk.refusal("seq 201 >d.txt; " + run + " --output out --shard 1/2"), ContainsSubstring("other content"));
  CHECK(desk.points("mkdir new; mv s.json new; cd new; seq 200 >d.txt; " + run + " --output ../out --shard 1/2; " +
                    "cd ..; rm -r new d.txt; mv out moved; quorumsim merge moved") == plain);
  CHECK_THAT(desk.refusal("sed -i 1d moved/*/files/*; quorumsim merge moved"), ContainsSubstring("corrupt"));
}

TEST_CASE("torn or corrupt files are noticed and redone") {
  const Desk desk;
  const std::string plain = desk.points("run --output out");
  const std::string damage =
      GENERATE("truncate -s -9 out/*/logs/*", "truncate -s 200 out/*/manifest.json",
               "printf garbage | dd bs=1 seek=999 conv=notrunc status=none of=$(ls out/*/logs/*)");
  CAPTURE(damage);
  CHECK_THAT(desk.refusal(damage + "; quorumsim merge out"), ContainsSubstring("torn or corrupt"));
  CHECK_THAT(desk.refusal("run --output out --seed 2"), ContainsSubstring("another scenario"));
  const Outcome again = desk.shell("run --output out --format json");
  CHECK_THAT(again.err, ContainsSubstring("torn or corrupt"));
  CHECK(again.json()["points"].dump() == plain);
  CHECK(desk.points("quorumsim merge out") == plain);
}

TEST_CASE("a lost manifest does not pass for lost work") {
  const Desk desk;
  const std::string plain = desk.points("run --output out");
  CHECK_THAT(desk.refusal("rm out/*/manifest.json; quorumsim merge out"), ContainsSubstring("manifest.json is lost"));
  CHECK_THAT(desk.shell("run --output out").err, ContainsSubstring("all the trials are already stored"));
  CHECK(desk.points("quorumsim merge out") == plain);
}

TEST_CASE("tune skips the sizes that cannot hold k fragments") {
  const Desk desk;
  const std::string tune =
      "quorumsim tune s.json --within 1 --probability 0.9 --set quorum.r=3 --set erasure_coding.k=3 --format json ";
  const Outcome range = desk.shell(tune + "--n 1-4");
  REQUIRE(range.status == 0);
  CHECK_THAT(range.err, ContainsSubstring("skipped n below erasure_coding.k (3)"));
  CHECK(range.json()["candidates"] == desk.shell(tune + "--n 3,4").json()["candidates"]);
  CHECK_THAT(desk.refusal(tune + "--n 1,2"), ContainsSubstring("--n must include"));
}

TEST_CASE("tune says when t-visibility is only a listed time") {
  const Desk desk;
  const std::string tune = "quorumsim tune s.json --within 1 --probability 0.9 --trials 100 ";
  const std::string crash = R"(--set 'faults.crashes=[{"replicas": [2], "at": 0, "duration": 5}]')";
  CHECK_THAT(desk.shell(tune + crash).err, ContainsSubstring("first listed time"));
  CHECK_THAT(desk.shell(tune).err, !ContainsSubstring("first listed time"));
}

TEST_CASE("a full disk or an unwritable folder is exit 3, and loses nothing") {
  const Desk desk;
  CHECK_THAT(desk.refusal("run --trials 1e15 --output s.json/out", 3), ContainsSubstring("cannot write"));
  CHECK_THAT(desk.refusal("quorumsim run s.json --trials 1e15 --trace no/trace", 3), ContainsSubstring("cannot write"));

  desk.points("run --output out --trials 5e4");
  const std::string result = read_file(desk.path("out/result.json"));
  CHECK_THAT(desk.refusal("ulimit -f 8; run --output out", 3), ContainsSubstring("cannot write"));
  CHECK(read_file(desk.path("out/result.json")) == result);
  const Outcome again = desk.shell("run --output out --format json");
  CHECK_THAT(again.err, ContainsSubstring("resuming"));
  CHECK(again.json()["points"].dump() == desk.points("run"));
}

TEST_CASE("a signal keeps the finished work, and no worker outlives its parent") {
  const Desk desk;
  const std::string signal = GENERATE("INT", "TERM", "USR1", "KILL");
  CAPTURE(signal);
  const Outcome outcome = desk.shell(R"(
      quorumsim run s.json --trials 1e15 --jobs 2 --output out & parent=$!
      await has_work; await grep -qs QSWORK -r out
      workers=$(children $parent); [[ -n $workers ]] || exit 98
      kill -)" + signal + R"( $parent; wait $parent; status=$?
      for worker in $workers; do await is_gone $worker; done
      exit $status)");
  CHECK(outcome.status == (signal == "KILL" ? 137 : 3));
  CHECK(outcome.out.empty());
  if (signal == "KILL") return;
  CHECK_THAT(outcome.err, ContainsSubstring("SIG" + signal) && ContainsSubstring("again to resume"));
  const Json partial = desk.shell("quorumsim merge out --partial --format json").json();
  CHECK(partial["points"].items()[0]["trials"].integer() > 0);
}

TEST_CASE("a run that is killed again and again gives the points of one run") {
  const Desk desk;
  const std::string run = "quorumsim run s.json --engine sampler --trials 15000001";
  CHECK(desk.points("for moment in 0.005 0.02 0.05 0.23 0.11 0.3; do " + run + R"( --output out >/dev/null &
      sleep $moment; kill -KILL $!; wait; done 2>/dev/null; )" +
                    run + " --output out") == desk.points(run));
}

TEST_CASE("a worker that dies is exit 3, with no result") {
  const Desk desk;
  const std::string start = R"(quorumsim run s.json --trials 1e15 --jobs 2 & parent=$!
      await has_children $parent; set -- $(children $parent); await has_children $1; )";
  CHECK_THAT(desk.refusal(start + "kill -KILL $1; wait $parent", 3),
             ContainsSubstring("a worker was killed by signal 9"));
  CHECK_THAT(desk.refusal(start + "kill -KILL $(children $1); wait $parent", 3),
             ContainsSubstring("killed by signal 9"));
}

TEST_CASE("a long SimGrid run names the faster engines, in a plain line") {
  const Desk desk;
  const std::string message = desk.shell(R"(quorumsim run s.json --trials 1e12 --jobs 1 2>err & parent=$!
      await grep -qs sooner err; kill $parent; wait; cat err)")
                                  .out;
  CHECK_THAT(message, ContainsSubstring("--engine sampler or --engine exact"));
  CHECK(message.find_first_of("\r\033") == std::string::npos);
}

TEST_CASE("--until-error stops at the same trial after any earlier work") {
  const Desk desk;
  const std::string plain = desk.points("run --set measure='[\"staleness\"]' --until-error 1% --jobs 1");
  const std::string run = "run --set measure='[\"staleness\"]' --output out";
  CHECK(desk.points(run + " >/dev/null; " + run + " --until-error 0.5% >/dev/null; " + run +
                    " --until-error 1% --replace") == plain);
  CHECK(desk.points("quorumsim merge out") == plain);
  for (const std::string cap : {"--max-trials", "--trials"}) {
    const Outcome capped = desk.shell("run --until-error 0.1% --format json " + cap + " 2e4");
    CHECK_THAT(capped.err, ContainsSubstring("cap of 20,000 trials"));
    CHECK(capped.json()["points"].items()[0]["trials"].integer() == 20'000);
  }
}

TEST_CASE("an option that would be ignored is refused") {
  const Desk desk;
  for (const std::string options :
       {"--trace t.json", "--shard 0/2", "--output out --shard 2/2", "--output out --shard 0/2 --until-error 1%",
        "--max-trials 5", "--until-error 1% --engine exact", "--output out --shard 0/2 --engine exact",
        "--until-error 0", "--until-error 1% --set measure='[\"latency\"]'", "--output ''"}) {
    CAPTURE(options);
    CHECK_THAT(desk.refusal("run " + options), ContainsSubstring("error: "));
    CHECK_FALSE(fs::exists(desk.path("out")));
  }
  CHECK_THAT(desk.refusal("run --output out --set timeouts.read=1"),
             ContainsSubstring("timeouts.read") && ContainsSubstring("use --engine simgrid"));
  CHECK_FALSE(fs::exists(desk.path("out")));
}

TEST_CASE("the reference, the exact engine and the trace reach the result") {
  const Desk desk;
  CHECK(desk.shell("run --reference published --output out").status == 1);
  CHECK(desk.shell("quorumsim merge out").status == 1);
  CHECK(desk.shell("quorumsim merge out --reference corrected").status == 0);
  CHECK(desk.points("run --engine exact --output exact >/dev/null; quorumsim merge exact") ==
        desk.points("run --engine exact"));

  const Json traced = desk.shell("quorumsim run s.json --trials 1000 --trace t.json --format json").json();
  CHECK(traced["stale_trial"].is_object());
  CHECK(Json::parse(read_file(desk.path("t.json")), "trace")["traceEvents"].items().size() > 12);
}

TEST_CASE("the Slurm script uses the last --output that is given") {
  const Outcome outcome = Desk().shell("quorumsim sbatch s.json --output earlier --output later");
  CHECK_THAT(outcome.out, ContainsSubstring("/later") && !ContainsSubstring("/earlier"));
}

TEST_CASE("a result from a pipe can be both printed and drawn") {
  const Outcome outcome =
      Desk().shell("run --format json | quorumsim report /dev/stdin --format csv --output page.html && cat page.html");
  CHECK(outcome.status == 0);
  CHECK_THAT(outcome.out, ContainsSubstring(",staleness,") && ContainsSubstring("<svg"));
}

TEST_CASE("the Slurm script keeps odd text as text, and merges after its array") {
  const Desk desk;
  // In place of Slurm, this runs each job at once.
  desk.write("sbatch", R"(#!/bin/bash
      echo "$*" >>calls
      if [[ $* == *--dependency* ]]; then bash >merged.txt; echo 8; exit; fi
      for task in 0 1 2; do SLURM_ARRAY_TASK_ID=$task bash "${@: -2}"; done; echo '7;cluster')");
  const Outcome outcome = desk.shell(R"sh(odd=$'a b\'"$(touch bad)`touch bad`\n#SBATCH --x;*'
      quorumsim sbatch s.json --engine sampler --output "$odd" --set "name=$odd" --shards 3 --time 1:00 >job.sh
      chmod +x sbatch; PATH=$PWD:$PATH bash job.sh >&2 && cat "$odd/result.json")sh");
  INFO(outcome.err);
  REQUIRE(outcome.status == 0);
  CHECK(outcome.json()["points"].items()[1]["staleness"] ==
        desk.shell("run --format json").json()["points"].items()[1]["staleness"]);
  CHECK_FALSE(fs::exists(desk.path("bad")));
  CHECK_THAT(read_file(desk.path("calls")), ContainsSubstring("--array=0-2 ") && ContainsSubstring("afterany:7 "));
  CHECK_THAT(read_file(desk.path("job.sh")), !ContainsSubstring("\n#SBATCH --x"));

  const std::string sbatch = "quorumsim sbatch s.json --engine sampler --output out --trials 1e12 ";
  CHECK_THAT(desk.shell(sbatch + "--shards 5000").out, ContainsSubstring("--array=0-1000\n"));
  CHECK_THAT(desk.refusal(sbatch + "--partition 'a b'"), ContainsSubstring("--partition"));
  CHECK_THAT(desk.shell(sbatch + "--dry-run").out, ContainsSubstring("core-hours") && ContainsSubstring("quorum.r"));
  CHECK_FALSE(fs::exists(desk.path("out")));
}

}  // namespace
}  // namespace quorumsim::test
