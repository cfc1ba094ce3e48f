#include <nlohmann/json.hpp>

#include "crosspath/engine/random/stream.hpp"
#include "support/catch.hpp"
#include "support/paths.hpp"
#include "support/program.hpp"

using namespace crosspath::testing;
using nlohmann::json;

namespace {

struct Workplace : Scratch {
  Workplace() {
    write("s.toml", R"(model = "surplus"
capital = [0, 3]
times = 2
premium_rate = 1.1
interest = 0.05
claim_rate = 1
claim_size = { type = "exponential", mean = 1 }
[simulation]
paths = 5000
)");
  }

  [[nodiscard]] json output(const std::string& command) const {
    const Outcome outcome = shell(command + " --format json");
    INFO(command << "\n" << outcome.err);
    REQUIRE(outcome.status == 0);
    return json::parse(outcome.out);
  }
};

/// Starts a long run in the background, and waits for its first checkpoint.
const std::string long_run = R"(
crosspath run s.toml --set ruin_details=true --paths 1e13 --checkpoint c --checkpoint-seconds 0.02 --format json & run=$!
for i in $(seq 600); do [ -e c ] && break; sleep 0.05; done
)";

}  // namespace

TEST_CASE("a validate that runs out of time while it reads is inconclusive", "[slow]") {
  const Scratch folder;
  folder.write(
      "s.toml",
      "model = 'arrivals'\ntimes = 1\nrate = { type = 'expression', formula = '2 + sin(300 * t)' }\n");
  const auto outcome = folder.shell(
      "(sleep 1; cat s.toml) | crosspath validate - --sweep times=1:50:1 --max-seconds 0.1 --format json");
  CHECK(outcome.status == 3);
  CHECK_THAT(outcome.out, has_text("while reading the scenario"));
}

TEST_CASE("the exit status tells the outcome") {
  const Workplace here;
  CHECK(here.shell("crosspath validate s.toml").status == 0);
  CHECK(
      here.shell(
              R"(crosspath validate s.toml --set 'hypothesis={ result = "ruin_probability", value = 0.9 }')")
          .status == 1);
  CHECK(here.shell("crosspath validate s.toml --paths 3").status == 3);
  CHECK(here.shell("crosspath solve s.toml >/dev/full").status == 4);
  for (const char* words : {"", "walk", "run", "run s.toml --paths 1.5", "run s.toml --simd mmx",
                            "run s.toml --set claim_rate=-1", "run s.toml --output s.toml",
                            "run s.toml --output no/such/folder", "init nothing"}) {
    INFO(words);
    const auto outcome = here.shell(std::string("crosspath ") + words);
    CHECK(outcome.status == 2);
    CHECK(outcome.out.empty());
    CHECK_THAT(outcome.err, has_text("crosspath: error: "));
  }
}

TEST_CASE("the three formats hold the same rows") {
  const Workplace here;
  const json validated = here.output("crosspath validate s.toml --paths 4_000 --seed 5 --threads 2");
  CHECK(validated["format"] == 1);
  CHECK(validated["paths"] == 4000);
  CHECK(validated["verdict"] == "pass");
  CHECK(validated["run"]["threads"] == 2);
  const json& row = validated["results"][1];
  CHECK(row["at"] == json{{"capital", 3}, {"time", 2}});
  for (const char* field :
       {"estimate", "std_error", "interval", "exact", "exact_error", "p_value", "resolution", "verdict"})
    CHECK(row.contains(field));
  CHECK_FALSE(here.output("crosspath solve - <s.toml")["results"][1].contains("estimate"));

  CHECK(here.shell("crosspath run s.toml --paths 4e3 --seed 5 --format csv --output out.csv").out.empty());
  CHECK_THAT(here.read("out.csv"), has_text("\nruin_probability,3,2," + row["estimate"].dump() + "," +
                                            row["std_error"].dump() + ","));
  CHECK_THAT(here.shell("crosspath validate s.toml").out, has_text("Verdict: pass (2 pass; alpha 0.001)"));
}

TEST_CASE("help, version, init, paths and bench work") {
  const Workplace here;
  CHECK_THAT(here.shell("crosspath --help").out, has_text("validate"));
  CHECK_THAT(here.shell("crosspath --version").out, has_text("crosspath 0."));
  CHECK(here.shell("crosspath init surplus >new.toml && crosspath run new.toml --paths 10").status == 0);
  const std::string replayed = here.shell("crosspath paths s.toml --first 7 --paths 1 | tail -n +2").out;
  CHECK(replayed.starts_with("7,surplus,0,0\n"));
  CHECK(here.shell("crosspath paths s.toml | grep ^7,").out == replayed);
  const json rows =
      here.output("crosspath bench s.toml --threads 2 --simd portable --paths 100")["measurements"];
  REQUIRE(rows.size() == 2);
  CHECK((rows[1]["threads"] == 2 && rows[1]["events_per_second"] > 0));
}

TEST_CASE("a folder gets one summary and one status") {
  const Workplace here;
  here.write("suite/a.toml", here.read("s.toml"));
  here.write("suite/deeper/b.toml",
             here.read("s.toml") + "[[hypothesis]]\nresult = \"ruin_probability\"\nvalue = 0.9\n");
  const auto outcome = here.shell("crosspath validate suite");
  CHECK(outcome.status == 1);
  CHECK_THAT(outcome.out, has_text("suite/deeper/b.toml failed:"));
  CHECK_THAT(outcome.out, has_text("Verdict on 2 scenarios: fail"));
}

TEST_CASE("every command says what a data file lost") {
  const Workplace here;
  here.write("c.csv", "id,claim\na,1\nb,\nc,2\n");
  const std::string rest =
      R"( s.toml --paths 1 --set 'claim_size={type="empirical",file="c.csv",missing="skip"}')";
  for (const std::string command :
       {"crosspath run", "crosspath paths", "crosspath bench --max-seconds 0.001"}) {
    CHECK_THAT(here.shell(command + rest).err, has_text("rows with a missing value are left out"));
    CHECK(here.shell(command + rest + " --quiet").err.empty());
  }
}

TEST_CASE("one output of a fit never replaces another") {
  const Workplace here;
  here.write("p.csv", "id,time,state\n1,0,a\n1,1,b\n2,1,a\n2,2,a\n");
  for (const std::string outputs : {"-o ./a --entrances a", "--report ./a --entrances a", "--entrances -"})
    CHECK(here.shell("crosspath fit transitions p.csv " + outputs).status == 2);
  CHECK(here.shell("crosspath fit transitions p.csv -o f --entrances -").out == "time,entrances\n1,1\n2,0\n");
  CHECK(here.shell("ls").out == "f\np.csv\ns.toml\n");
}

TEST_CASE("a fit heeds --threads", "[slow]") {
  // Between its two outputs the program waits, with any threads that the search has started.
  const auto outcome = Scratch().shell("mkfifo a b; crosspath fit inflow '" +
                                       source_path("examples/open_chain/synthetic-entrances.csv") +
                                       "' --threads 1 -o a --report b & timeout 60 cat a >f; ls "
                                       "/proc/$!/task | wc -l; timeout 60 cat b >f; wait $!");
  CHECK(outcome.status == 0);
  CHECK(outcome.out == "1\n");
}

TEST_CASE("a terminal gets a progress bar", "[slow]") {
  const Workplace here;
  CHECK_THAT(here.shell("script -qc 'crosspath run s.toml --paths 1e13 --max-seconds 1' /dev/null").out,
             has_text(" left"));
  CHECK(here.shell("crosspath run s.toml --paths 1e13 --max-seconds 0.3").err.empty());
}

TEST_CASE("a run that is signalled or killed resumes to the same bits", "[slow]") {
  for (const auto& [signal, status] : {std::pair{"INT", 130}, {"TERM", 143}, {"KILL", 137}}) {
    INFO(signal);
    const Workplace here;
    const auto stopped = here.shell(long_run + "kill -" + signal + " $run; wait $run");
    REQUIRE(stopped.status == status);
    if (status != 137) CHECK(json::parse(stopped.out)["run"]["stopped"] == "interrupted");
    const std::string command = "crosspath run s.toml --set ruin_details=true ";
    const std::uint64_t held =
        here.output(command + "--paths 1e13 --max-seconds 0.001 --checkpoint c")["paths"];
    const std::string paths = "--paths " + std::to_string(held + 54'321);
    const json resumed = here.output(command + paths + " --threads 3 --checkpoint c");
    CHECK(resumed["run"]["paths_resumed"] == held);
    CHECK(resumed["results"] == here.output(command + paths)["results"]);
  }
}

TEST_CASE("a signal that comes twice still leaves a checkpoint and results", "[slow]") {
  for (const std::string signals : {"kill -TERM $run; kill -TERM $run", "kill -INT $run; kill -TERM $run",
                                    "for i in $(seq 200); do kill -TERM $run || break; done"}) {
    INFO(signals);
    const Workplace here;
    const auto stopped = here.shell(long_run + signals + "; wait $run");
    CHECK((stopped.status == 130 || stopped.status == 143));
    const json results = json::parse(stopped.out);
    CHECK(results["run"]["stopped"] == "interrupted");
    const json resumed = here.output(
        "crosspath run s.toml --set ruin_details=true --paths 1e13 --max-seconds 0.001 --checkpoint c");
    CHECK(resumed["run"]["paths_resumed"] == results["paths"]);
  }
}

TEST_CASE("a scenario that never arrives shows progress, and heeds the time limit and a signal", "[slow]") {
  const Workplace here;
  here.shell("mkfifo never.toml");
  const auto late = here.shell("script -qec 'crosspath solve never.toml --max-seconds 0.1' /dev/null");
  CHECK(late.status == 4);
  CHECK_THAT(late.out, has_text("reading the scenario: "));
  CHECK_THAT(late.out, has_text("the time limit was reached while reading the scenario"));
  // Opening the pipe for writing waits until the program has opened it for reading.
  CHECK(here.shell("crosspath solve never.toml & exec 3>never.toml; kill -INT $!; wait $!").status == 130);
}

TEST_CASE("--strict turns a pass with unchecked results into status 3") {
  const Workplace here;
  const std::string rare = "crosspath validate s.toml --set 'capital=[0, 25]' --set method=plain";
  CHECK(here.shell("crosspath validate s.toml --strict").status == 0);
  CHECK(here.shell(rare).status == 0);
  const auto strict = here.shell(rare + " --strict");
  CHECK(strict.status == 3);
  CHECK_THAT(strict.err, has_text("with --strict the whole does not pass"));
  CHECK(here.shell(rare + R"( --strict --set 'hypothesis={ result = "ruin_probability", value = 0.9 }')")
            .status == 1);
}

TEST_CASE("a checkpoint knows the data that came through a pipe") {
  const Workplace here;
  const auto with = [&](const std::string& claims, const std::string& file, const std::string& paths) {
    return here.shell("printf 'claim\\n" + claims + R"(\n' | crosspath run s.toml --checkpoint c --paths )" +
                      paths + R"( --sweep premium_rate=2,3 --set 'claim_size={type="empirical",file=")" +
                      file + R"("}')");
  };
  REQUIRE(with("1\\n2", "/dev/stdin", "5000").status == 0);
  const auto other = with("1\\n3", "/dev/stdin", "9000");
  CHECK(other.status == 2);
  CHECK_THAT(other.err, has_text("another content of a data file (claim_size.file)"));
  CHECK_THAT(with("1\\n2", "-", "9000").out, has_text("4,096 paths from the checkpoint"));
}

TEST_CASE("set-up work heeds --threads", "[slow]") {
  // Between its two outputs the program waits, with any threads that the planner has started.
  const auto outcome = Scratch().shell(
      "crosspath init capacity >s.toml; mkfifo a b; crosspath run s.toml --paths 9 --threads 1 -o a --report "
      "b & "
      "timeout 60 cat a >f; ls /proc/$!/task | wc -l; timeout 60 cat b >f; wait $!");
  CHECK(outcome.status == 0);
  CHECK(outcome.out == "1\n");
}

TEST_CASE("a run that is killed at 20 seeded moments resumes each time to the same bits", "[slow]") {
  const Workplace here;
  const std::string command = "crosspath run s.toml --set ruin_details=true ";
  crosspath::Stream moments(20, 0);
  for (int kill = 0; kill < 20; ++kill) {
    // With no time between checkpoints, some kills land in the middle of a write.
    const std::string wait = std::to_string(0.005 + 0.06 * moments.uniform());
    INFO("killed after " << wait << " s");
    REQUIRE(here.shell("rm -f c; " + command + "--paths 1e13 --checkpoint c --checkpoint-seconds 0 & sleep " +
                       wait + "; kill -KILL $!; wait $!")
                .status == 137);
    // A moment's more work shows how far the checkpoint had got.
    const std::uint64_t held = here.output("cp c d || rm -f d; " + command +
                                           "--paths 1e13 --max-seconds 1e-6 --checkpoint d")["paths"];
    const std::string paths = "--paths " + std::to_string(held + 777);
    CHECK(here.output(command + paths + " --checkpoint c --threads " +
                      std::to_string(1 + kill % 3))["results"] == here.output(command + paths)["results"]);
  }
}

TEST_CASE("a failed write keeps the last good checkpoint, and the results", "[slow]") {
  const Workplace here;
  here.shell("crosspath run s.toml --checkpoint c");
  const std::string good = here.read("c");
  // A limit of zero on file sizes fails a write as a full disk does; pipes are exempt.
  const auto outcome = here.shell(
      "set -o pipefail; (ulimit -f 0; crosspath run s.toml --paths 50000 --checkpoint c 2>&1) | cat");
  CHECK(outcome.status == 4);
  CHECK_THAT(outcome.out, has_text("any earlier checkpoint is as it was"));
  CHECK_THAT(outcome.out, has_text("ruin_probability"));
  CHECK(here.read("c") == good);
  CHECK(here.shell("ls").out == "c\ns.toml\n");
}

TEST_CASE("the default thread count respects the CPU affinity") {
  CHECK(Workplace().output(
            "taskset -c $(LC_ALL=C taskset -cp $$ | grep -oP ': \\K\\d+') crosspath run s.toml")["run"]
                                                                                                ["threads"] ==
        1);
}

#ifdef CROSSPATH_MPI
TEST_CASE("1, 2 and 3 ranks give the bits of one process", "[slow]") {
  const Workplace here;
  const auto under = [](int ranks, const std::string& program = "crosspath-mpi") {
    return "mpirun --allow-run-as-root --oversubscribe -n " + std::to_string(ranks) + " " + program + " ";
  };
  const std::string job = "validate s.toml --set ruin_details=true ";
  const json alone = here.output("crosspath " + job + "--paths 300001")["results"];
  for (const int ranks : {1, 2, 3})
    CHECK(here.output(under(ranks) + job + "--paths 300001")["results"] == alone);

  CHECK(here.output(under(2) + job + "--paths 100000 --checkpoint c")["run"]["ranks"] == 2);
  CHECK(here.output(under(3) + job + "--paths 300001 --checkpoint c")["results"] == alone);
  const std::string precise = job + "--relative-error 0.005";
  CHECK(here.output(under(3, "crosspath") + precise)["results"] ==
        here.output("crosspath " + precise)["results"]);
  CHECK(here.shell(under(2) + job + "--set claim_rate=-1").status == 2);
}

TEST_CASE("ranks that were given different jobs refuse to start", "[slow]") {
  const Workplace here;
  for (const auto& [second, difference] : {std::pair{"run s.toml --set 'capital=[0, 5]'", "another scenario"},
                                           {"run s.toml --paths 9000", "another number of paths"},
                                           {"validate s.toml", "another job"}}) {
    const auto outcome = here.shell(
        "mpirun --allow-run-as-root --oversubscribe -n 1 crosspath-mpi run s.toml : -n 1 crosspath-mpi " +
        std::string(second));
    CHECK(outcome.status == 2);
    CHECK(outcome.out.empty());
    CHECK_THAT(outcome.err, has_text(std::string("rank 1 was given ") + difference));
  }
}
#endif
