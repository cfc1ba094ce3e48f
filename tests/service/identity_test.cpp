// Tallies of different runs are never merged, whether they come from a checkpoint or from another rank.

#include <filesystem>

#include "crosspath/data/files.hpp"
#include "crosspath/report/formats.hpp"
#include "crosspath/service/checkpoint.hpp"
#include "crosspath/service/format_1_check.hpp"
#include "crosspath/service/run_identity.hpp"
#include "crosspath/service/service.hpp"
#include "engine/thread_cluster.hpp"
#include "support/catch.hpp"
#include "support/paths.hpp"
#include "support/program.hpp"

using namespace crosspath;
using namespace crosspath::testing;

namespace {

using Settings = std::vector<std::string>;

const Settings shape_first{"sweep.claim_size.shape=[1, 4]", "sweep.claim_size.scale=[0.5, 1]"};
const Settings scale_first{shape_first[1], shape_first[0]};
const Settings swapped_file{"scenarios[2].default_rate.file=severe.csv"};

/// A copy of tests/stored/identity, with a checkpoint that may be one of its stored ones.
struct Resuming : Scratch {
  explicit Resuming(const std::string& stored_checkpoint = "") {
    std::filesystem::copy(source_path("tests/stored/identity"), folder());
    if (!stored_checkpoint.empty()) write("c", read(stored_checkpoint));
  }

  [[nodiscard]] Scenario scenario(const std::string& name, const Settings& settings = {}) const {
    return load_scenario(path(name + ".toml"), settings);
  }
  Report go_on(const std::string& name, const Settings& settings = {}) const {
    return run(scenario(name, settings), {.paths = 4200, .checkpoint = path("c")});
  }
  void check_resumes(const std::string& name, const Settings& settings = {}) const {
    const Report resumed = go_on(name, settings);
    const Report unbroken = run(scenario(name, settings), {.paths = 4200});
    CHECK(resumed.facts->paths_resumed == 4096);
    CHECK(resumed.warnings == unbroken.warnings);
    CHECK(format_csv({&resumed, 1}) == format_csv({&unbroken, 1}));
  }
};

}  // namespace

TEST_CASE("a checkpoint refuses sweeps in another order, but not other keys") {
  const Resuming here;
  here.go_on("sweep", shape_first);
  CHECK_REFUSED(here.go_on("sweep", scale_first),
                "another order of the keys of sweep.claim_size (shape, scale)");
  here.check_resumes("sweep",
                     {shape_first[0], shape_first[1], R"(claim_size={scale=1.0, shape=1, type="gamma"})"});

  const Resuming there;
  there.go_on("sweep", {"sweep.capital=[1, 2]", "sweep.premium_rate=[3, 4]"});
  CHECK_REFUSED(there.go_on("sweep", {"sweep.premium_rate=[3, 4]", "sweep.capital=[1, 2]"}),
                "another order of the keys of sweep (capital, premium_rate)");
}

TEST_CASE("the order of any table that a reader goes through is part of the identity") {
  const auto identity = [](const std::string& tables) {
    auto document = std::make_shared<Document>(Document{.root = parse_toml(tables, "s"), .name = "s"});
    const Scenario scenario{.document = document, .model = "own", .study = {}};
    CHECK(scenario.root()["state"].keys().size() == 2);
    CHECK(scenario.root()["size"].keys().size() == 2);
    scenario.root()["size"].allow({"type", "mean"});
    return identify_run(scenario, "plain", 1);
  };
  const RunIdentity first = identity("state = { a = 1, b = 2 }\nsize = { type = 'exponential', mean = 1 }");
  CHECK_NOTHROW(require_same_identity(
      first, identity("size = { mean = 1, type = 'exponential' }\nstate = { a = 1, b = 2 }")));
  CHECK_REFUSED(require_same_identity(
                    first, identity("state = { b = 2, a = 1 }\nsize = { type = 'exponential', mean = 1 }")),
                "order of the keys of state (a, b)");
}

TEST_CASE("a checkpoint knows the bytes that each key read, in a sweep too, and not the files' names") {
  for (const std::string setting : {"loans=1000", "sweep.loans=[500, 1000]"}) {
    const Resuming here;
    here.go_on("files", {setting});
    CHECK_REFUSED(here.go_on("files", {setting, swapped_file[0]}),
                  "another content of a data file (scenarios[2].default_rate.file)");
    here.write("copy.csv", here.read("base.csv"));
    here.check_resumes("files", {setting, "scenarios[2].default_rate.file=copy.csv"});
  }
}

TEST_CASE("a file that changes after it was read does not change the run's identity") {
  const Resuming here;
  const Scenario loaded = here.scenario("files");
  here.write("base.csv", here.read("severe.csv"));
  run(loaded, {.paths = 4200, .checkpoint = here.path("c")});
  CHECK_REFUSED(here.go_on("files"), "another content of a data file");
}

TEST_CASE("a column named file is a key like any other") {
  const Resuming here;
  here.write("macro.csv", "time,file\n0,1\n1,2\n");
  const auto with = [](const std::string& coefficient) {
    return Settings{
        R"(scenarios[0].default_rate={ type = "proportional_hazards", base = 0.01, file = "macro.csv", )"
        "coefficients = { file = " +
        coefficient + " } }"};
  };
  here.go_on("files", with("0.5"));
  CHECK_REFUSED(here.go_on("files", with("0.7")), "another scenario");
}

TEST_CASE("the stored checkpoints of format 2 resume, and refuse another run") {
  for (const std::string name : {"sweep-2.bin", "files-2.bin"})
    CHECK(format_of_checkpoint(Resuming().read(name)) == 2);
  CHECK_REFUSED(Resuming("sweep-2.bin").go_on("sweep", scale_first), "another order");
  Resuming("sweep-2.bin").check_resumes("sweep", shape_first);
  CHECK_REFUSED(Resuming("files-2.bin").go_on("files", swapped_file), "another content");
  Resuming("files-2.bin").check_resumes("files");
}

TEST_CASE("what a checkpoint of format 1 does not record is checked by playing its last paths again") {
  const Resuming sweep("sweep-1.bin");
  CHECK_REFUSED(sweep.go_on("sweep", scale_first), "check the order of the keys of sweep.claim_size");
  CHECK(sweep.read("c") == sweep.read("sweep-1.bin"));
  sweep.check_resumes("sweep", shape_first);
  CHECK(format_of_checkpoint(sweep.read("c")) == 2);

  const Resuming files("files-1.bin");
  CHECK_REFUSED(files.go_on("files", swapped_file), "check which key read which data file");
  files.check_resumes("files");

  const Resuming pipe("pipe-1.bin");
  const auto through_pipe = [&](const std::string& claims) {
    return pipe.shell("printf 'claim\\n1\\n" + claims +
                      "\\n' | crosspath run sweep.toml --paths 4200 --checkpoint c " +
                      R"(--set 'claim_size={type="empirical",file="/dev/stdin"}')");
  };
  CHECK_THAT(through_pipe("5").err, has_text("check the data that a pipe gave to claim_size.file"));
  CHECK_THAT(through_pipe("4").out, has_text("4,096 paths from the checkpoint"));
}

TEST_CASE("a checkpoint of format 1 that is too long to play again gets a warning, if there is a doubt") {
  const auto warning = [](const Settings& settings) {
    const Scenario scenario = Resuming().scenario("sweep", settings);
    const auto simulator = scenario.study.simulator();
    RunState state{.block_paths = 4096};
    state.blocks.push({.first = 0, .blocks = 1U << 20U, .tallies = simulator->layout()});
    return check_format_1(scenario, *simulator, {.resume = state}, "c");
  };
  CHECK_THAT(warning(shape_first), has_text("does not record the order of the keys of sweep.claim_size"));
  CHECK(warning({"sweep.capital=[1, 2]", "sweep.claim_size.shape=[1, 4]"}).empty());
}

TEST_CASE("ranks compare their runs before they start, with or without a checkpoint") {
  const Resuming here;
  const auto check = [&](const Scenario& first, const Scenario& second, const Request& second_request,
                         const std::string& difference) {
    for (const bool saves : {false, true}) {
      const auto play = [&](Cluster& cluster) {
        Request request = cluster.rank() == 0 ? Request{.paths = 100} : second_request;
        request.cluster = &cluster;
        if (saves) request.checkpoint = here.path("c");
        run(cluster.rank() == 0 ? first : second, request);
      };
      for (const std::string& error : errors_on_ranks(2, play))
        CHECK_THAT(error, has_text("rank 1 was given another " + difference));
    }
  };
  const Scenario plain = here.scenario("sweep");
  check(plain, here.scenario("sweep", {"capital=0"}), {.paths = 100}, "scenario");
  check(here.scenario("sweep", shape_first), here.scenario("sweep", scale_first), {.paths = 100},
        "order of keys");
  check(here.scenario("files"), here.scenario("files", swapped_file), {.paths = 100},
        "content of a data file");
  check(plain, plain, {.paths = 101}, "number of paths");
  check(plain, plain, {.paths = 100, .seed = 9}, "seed");
  check(plain, plain, {.paths = 100, .relative_error = 0.1}, "--relative-error");
  CHECK_FALSE(std::filesystem::exists(here.path("c")));
}
